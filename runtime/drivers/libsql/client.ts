// `@libsql/client`, described by its shape so that a project without it still compiles.

/** What a statement gave. */
export interface LibsqlResult {
  readonly columns: readonly string[];
  readonly columnTypes: readonly string[];
  readonly rows: readonly ArrayLike<unknown>[];
  readonly rowsAffected: number;
}

/** A client, or one of its transactions. */
export interface LibsqlRunner {
  readonly closed: boolean;
  execute(statement: { sql: string; args: (string | number | bigint | Uint8Array | null)[] }): Promise<LibsqlResult>;
}

export interface LibsqlTransaction extends LibsqlRunner {
  commit(): Promise<void>;
  rollback(): Promise<void>;
}

interface OwnTransaction extends LibsqlTransaction {
  executeMultiple(sql: string): Promise<void>;
  /** Rolls back what is open, and gives the connection back. */
  close(): void;
}

/** What `createClient` gives. */
export interface LibsqlClient extends LibsqlRunner {
  readonly protocol: string;
  transaction(mode: 'write' | 'read' | 'deferred'): Promise<OwnTransaction>;
  close(): void;
}

/** What `createClient` takes. Its other keys are passed on too, except for `intMode`. */
export interface LibsqlConfig {
  readonly url: string;
  readonly authToken?: string | undefined;
  readonly encryptionKey?: string | undefined;
  readonly syncUrl?: string | undefined;
  readonly syncInterval?: number | undefined;
  readonly concurrency?: number | undefined;
}
