import { withBatches } from '../../session/batch.js';
import { createSession } from '../../session/create-session.js';
import { uniqueName } from '../../session/driver.js';
import type { SessionOptions } from '../../session/options.js';
import type { Session } from '../../session/session.js';
import { diagnoseSqlite } from '../sqlite/diagnose.js';
import { hasMethods, wrongTarget } from '../target.js';
import { D1Connection, type D1Binding } from './connection.js';

/** Options of `connect` for D1. It runs a statement to its end, so limits stop only one that has not started. */
export type D1Options = SessionOptions;

/** A session on a D1 binding. */
export function openD1(binding: D1Binding, options: D1Options = {}): Session {
  if (!hasMethods(binding, 'prepare', 'batch'))
    throw wrongTarget('a D1 binding, such as env.DB', binding, "Is it in the Worker's configuration?");
  const session = createSession(
    {
      dialect: 'sqlite',
      product: 'SQLite',
      label: 'D1',
      identity: `D1 ${uniqueName(binding)}`,
      connect: () => Promise.resolve(new D1Connection(binding)),
      begin: () => [],
      diagnose: diagnoseSqlite,
    },
    options,
  );
  return withBatches(session, 'D1');
}
