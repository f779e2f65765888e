import { AsyncLocalStorage } from 'node:async_hooks';
import { type Surroundings, withSession } from './builders/database.js';
import type { Session } from './session/session.js';
import type { Database } from './typing/database.js';
import type { DialectName } from './values/sql-type.js';

/**
 * A session that stands for the transaction around each call, or for `outside` where there is none. Code that outlives
 * its transaction still finds that one, which refuses it, and so never moves to another connection.
 */
function surrounding(outside: Session, storage: NonNullable<Surroundings['storage']>): Session {
  return new Proxy(outside, {
    get(_, key) {
      if (key === 'primary') return surrounding(outside.primary, storage);
      const session = key === 'close' ? outside : (storage.getStore() ?? outside);
      const member: unknown = Reflect.get(session, key);
      return typeof member === 'function' ? (member.bind(session) as unknown) : member;
    },
  });
}

/**
 * A `Database` whose queries join the transaction that is open around them, so that no `tx` has to be passed down.
 *
 * @example
 * export const shared = ambient(db);
 * await shared.transaction(async () => {
 *   await shared.insert(orders).values(order).run(); // in the transaction
 * });
 */
export function ambient<Dialect extends DialectName>(db: Database<Dialect>): Database<Dialect> {
  return withSession(db, (session, surroundings) =>
    surrounding(session, (surroundings.storage ??= new AsyncLocalStorage<Session>())),
  );
}
