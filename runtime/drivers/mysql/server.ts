import type { Connection as RawConnection } from 'mysql2';
import type { Reply } from '../../session/session.js';

/** What a connection has told us of its server and session. */
export interface ServerFacts {
  readonly product: 'MySQL' | 'MariaDB';
  /** Tells this server from the others behind one address. */
  readonly name: string;
  /** The database that names without one mean. */
  readonly database: string;
  /** The most bytes that one statement may have. */
  readonly packetSize: number;
  /** The collation that our statements need. */
  readonly collation: string;
  /** The collation that a borrowed connection had, if that is of the character set in which its owner sends text. */
  readonly ownersCollation: string;
}

/** Text that a query makes, as by a cast, must compare with the tables' text. */
export const neededCollation = "if(@@character_set_database = 'utf8mb4', @@collation_database, 'utf8mb4_general_ci')";

export const factsQuery = `select version(), concat_ws(' ', @@hostname, @@port, @@server_id, @@datadir), database(),
@@max_allowed_packet, ${neededCollation},
if(substring_index(@qb_collation_connection, '_', 1) = @qb_character_set_client, @qb_collation_connection, '') limit 1`;

export function factsOf({ rows }: Pick<Reply, 'rows'>): ServerFacts {
  const text = (index: number): string => String(rows[0]![index]);
  return {
    product: /mariadb/i.test(text(0)) ? 'MariaDB' : 'MySQL',
    name: text(1),
    database: text(2),
    packetSize: Number(text(3)),
    collation: text(4),
    ownersCollation: text(5),
  };
}

/** What we keep for one of mysql2's connections from one loan to the next. */
export interface Memory {
  /** Its prepared statements from the least recently used, and whether each can do without a `typeCast`. */
  readonly prepared: Map<string, boolean>;
  facts?: ServerFacts | undefined;
  /** What its session adds to a cache key. */
  scope?: string | undefined;
  /** How many bytes its socket had sent when our last statement ended. More by our next one means `usedByOthers`. */
  bytesSent: number;
  usedByOthers: boolean;
}

const memories = /* @__PURE__ */ new WeakMap<RawConnection, Memory>();

export function memoryOf(raw: RawConnection): Memory {
  if (!memories.has(raw)) memories.set(raw, { prepared: new Map(), bytesSent: 0, usedByOthers: true });
  return memories.get(raw)!;
}

/** The queries for all in a session that may decide rows. Our own variables, which start with `qb_`, do not. */
export function scopeQueries({ product }: ServerFacts): string[] {
  const session = 'select database(), current_user(), current_role(), @@sql_mode, @@lc_time_names';
  const variables = (table: string, own: string): string =>
    `select variable_name, hex(variable_value) from ${table} where ${own} variable_name not like 'qb|_%' escape '|' order by 1`;
  return product === 'MariaDB'
    ? [`${session}, @@system_versioning_asof`, variables('information_schema.user_variables', '')]
    : [session, variables('performance_schema.user_variables_by_thread', 'thread_id = ps_current_thread_id() and')];
}
