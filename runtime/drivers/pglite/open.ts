import { PGlite, protocol, type PGliteInterface } from '@electric-sql/pglite';
import { InvalidQueryError, UnsupportedFeatureError } from '../../errors/usage.js';
import { createSession } from '../../session/create-session.js';
import { takeTurn, uniqueName, type Connection, type ConnectionState } from '../../session/driver.js';
import type { SessionOptions } from '../../session/options.js';
import { control, ignore } from '../../session/send.js';
import type { Reply, Session, Statement } from '../../session/session.js';
import { diagnose, type PostgresError } from '../postgres/diagnose.js';
import { Answer, begin, checkSendable, plainRequest, stateOf, writeRequest } from '../postgres/protocol.js';
import type { Field, Request, Wire } from '../postgres/protocol.js';
import { currentSettings, scopeQuery, SessionSettings, unwrapped } from '../postgres/session-settings.js';
import { hasMethods, wrongTarget } from '../target.js';

/** A folder for the data, or an instance of PGlite, which stays yours to close. With neither, the data is in memory. */
export type PgliteTarget = string | PGliteInterface | undefined;

/** Options of `connect` for PGlite. It runs a statement to its end, so limits stop only one that has not started. */
export type PgliteOptions = SessionOptions;

type Instance = PGliteInterface & Partial<Pick<PGlite, 'dataDir' | 'isInTransaction' | '_runExclusiveTransaction'>>;

type Message =
  | { name: 'dataRow'; fields: (string | null)[] }
  | { name: 'rowDescription'; fields: Field[] }
  | { name: 'commandComplete'; text: string }
  | { name: 'readyForQuery'; status: string }
  | (PostgresError & { name: 'error' });

function serialize(request: Request): Uint8Array {
  const parts: Uint8Array[] = [];
  const wire = Object.fromEntries(
    (['query', 'parse', 'bind', 'describe', 'execute', 'close', 'sync'] as const).map((type) => [
      type,
      (message: never) => parts.push(protocol.serialize[type](message)),
    ]),
  ) as unknown as Wire;
  writeRequest(wire, request, (bytes) => bytes as Buffer);
  const all = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    all.set(part, offset);
    offset += part.length;
  }
  return all;
}

/** Speaks the wire protocol, so that cells are the server's text whatever parsers the instance has. */
class PgliteConnection implements Connection {
  state: ConnectionState = 'idle';
  close: () => void = ignore;
  readonly settings = new SessionSettings();
  readonly #instance: Instance;

  constructor(instance: Instance) {
    this.#instance = instance;
  }

  async execute(statement: Statement): Promise<Reply> {
    checkSendable(statement);
    // PGlite would wait for the data for ever, and the whole process with it.
    if (/(?:^|;|\*\/)[ \t]*copy\s[^;']*\bfrom\s+stdin\b/im.test(statement.sql)) {
      throw new UnsupportedFeatureError('COPY FROM STDIN', 'PGlite');
    }
    if (!this.settings.known && this.state !== 'failed')
      this.settings.learn(
        (await this.#exchange(plainRequest(control(`select ${currentSettings}`), unwrapped))).rows[0]!,
      );
    return await this.#exchange(plainRequest(statement, this.settings.around(statement, this.state !== 'idle')));
  }

  async scope(statement: Statement): Promise<string> {
    const { rows } = await this.#exchange(plainRequest(scopeQuery(statement), unwrapped));
    // A session in which nothing has been set adds nothing to a key.
    return ` ${String(rows[0]![0])}`.replace(/^ postgres( search_path=public)?$/, '');
  }

  async #exchange(request: Request): Promise<Reply> {
    const { statement } = request;
    const { messages } = await this.#instance.execProtocol(serialize(request), { throwOnError: false });
    const answer = new Answer();
    let error: PostgresError | undefined;
    for (const message of messages as unknown as Message[]) {
      if (message.name === 'dataRow') answer.row(message.fields);
      else if (message.name === 'rowDescription') answer.describe(message.fields);
      else if (message.name === 'commandComplete') answer.complete(message.text);
      else if (message.name === 'readyForQuery') this.state = stateOf(message.status);
      else if (message.name === 'error') error ??= message;
    }
    if (error) throw error;
    this.settings.after(statement, answer, this.state);
    return answer.reply(request);
  }
}

/** Takes the lock that PGlite's own `query` and `transaction` take, so that they never land inside our transaction. */
function exclusive(instance: Instance): Promise<() => void> {
  if (!instance._runExclusiveTransaction) return takeTurn(instance);
  return new Promise((resolve, reject) => {
    instance._runExclusiveTransaction!(() => new Promise<void>(resolve)).catch(reject);
  });
}

function labelOf(target: PgliteTarget): string {
  const folder = typeof target === 'object' ? (target as Instance).dataDir : target;
  if (folder && !folder.startsWith('memory://')) return `pglite:${folder}`;
  return `pglite:memory:${uniqueName(typeof target === 'object' ? target : {})}`;
}

/** A session on an embedded PostgreSQL, which starts when first used. */
export function openPglite(target?: PgliteTarget, options: PgliteOptions = {}): Session {
  const takes = 'a folder, an instance of PGlite, or nothing';
  if (typeof target === 'string' && /^postgres(ql)?:/.test(target))
    throw new InvalidQueryError(`connect takes ${takes}. For a server, use typed-qb/postgres.`);
  if (target !== undefined && typeof target !== 'string' && !hasMethods(target, 'execProtocol'))
    throw wrongTarget(takes, target);
  let instance: Instance | undefined;
  let connection: PgliteConnection | undefined;
  return createSession(
    {
      dialect: 'postgres',
      product: 'PostgreSQL',
      label: labelOf(target),
      varies: true,
      single: true,
      get starting() {
        return !instance?.ready && !instance?.closed;
      },
      hear: (hear) => instance!.onNotification(hear),
      begin,
      diagnose,
      async connect() {
        instance ??= typeof target === 'object' ? target : new PGlite(target);
        await instance.waitReady;
        const pass = await exclusive(instance);
        if (instance.closed) {
          pass();
          throw new Error('PGlite is closed');
        }
        connection ??= new PgliteConnection(instance);
        connection.close = pass;
        if (instance === target) connection.settings.forget();
        if (instance.isInTransaction) connection.state = instance.isInTransaction() ? 'transaction' : 'idle';
        return connection;
      },
      async close() {
        if (instance && instance !== target) await instance.waitReady.then(() => instance!.close(), ignore);
      },
    },
    options,
  );
}
