// When one of the client's prepared statements finds the file locked, the client never resets it. Later writes on that
// connection then report success and are not committed. `executeMultiple` has no such fault, so it takes every lock.
import type { LibsqlClient, LibsqlTransaction } from './client.js';

/** Runs `attempt` until the file is not locked, or the time is up. */
type Patiently = <Result>(attempt: () => Promise<Result>) => Promise<Result>;

const takeLock = {
  write: 'commit; begin immediate',
  // A file takes writes even in the client's own transaction for reading.
  read: 'pragma schema_version; pragma query_only = on',
};

/** A transaction on a local file that has its lock already, so that no statement in it has to wait. */
export function beginOnFile(
  client: LibsqlClient,
  mode: 'read' | 'write',
  patiently: Patiently,
): Promise<LibsqlTransaction> {
  return patiently(async () => {
    const own = await client.transaction('deferred');
    try {
      await own.executeMultiple(takeLock[mode]);
    } catch (error) {
      own.close();
      throw error;
    }
    /** This also gives the connection back to the client after a commit. */
    async function rollback(): Promise<void> {
      if (mode === 'read' && !own.closed) await own.executeMultiple('pragma query_only = off');
      own.close();
    }
    return {
      get closed() {
        return own.closed;
      },
      execute: (statement) => own.execute(statement),
      commit: mode === 'read' ? rollback : () => patiently(() => own.executeMultiple('commit')).finally(rollback),
      rollback,
    };
  });
}
