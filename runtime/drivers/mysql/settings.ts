import type { TransactionOptions } from '../../session/session.js';
import { neededCollation, type ServerFacts } from './server.js';

/** What our statements need of a connection. */
const needed: Readonly<Record<string, string>> = {
  collation_connection: neededCollation,
  character_set_results: "'utf8mb4'",
  time_zone: "'+00:00'",
  // Nested results are built by GROUP_CONCAT, which would cut them short. No packet can be larger than this.
  group_concat_max_len: '1073741824',
  // The server drops a connection that does not read its rows, and a stream's consumer may take its time.
  net_write_timeout: '86400',
  // Otherwise COMMIT might open the next transaction, or end the connection.
  completion_type: "'NO_CHAIN'",
  sql_select_limit: '18446744073709551615',
  // Otherwise `id is null` finds the row that was inserted last.
  sql_auto_is_null: '0',
  div_precision_increment: '4',
  // These modes change what is stored or what a function gives. The others only change what is allowed.
  sql_mode: "regexp_replace(@@sql_mode, 'ORACLE|EMPTY_STRING_IS_NULL|PAD_CHAR_TO_FULL_LENGTH', ',')",
};

/** After 1,000 steps of a recursive CTE, MariaDB stops with only a warning and MySQL fails. Each skips the other's comment. */
const recursion = (assignment: (name: string) => string): string =>
  ` /*M! , ${assignment('max_recursive_iterations')} */ /*!80003 , ${assignment('cte_max_recursion_depth')} */`;
const noLimit = (name: string): string => `${name} = 4294967295`;

const each = (assignment: (name: string) => string): string => Object.keys(needed).map(assignment).join(', ');
const settings = `character_set_client = 'utf8mb4', ${each((name) => `${name} = ${needed[name]}`)}`;

/** The statement that sets up a connection of our own. */
export const ownSettings = `set ${settings}, autocommit = 1${recursion(noLimit)}`;

/**
 * MariaDB gives a parameter the collation of the login or of the last SET NAMES. Unless that is the connection's, it
 * refuses to compare a parameter with text that the query makes.
 */
const names = (collation: string | undefined): string =>
  collation ? `names ${collation.split('_')[0]} collate ${collation}` : '';

/** The assignment that a connection needs besides, which can be written only once its facts are known. It may be empty. */
export const neededNames = (facts: ServerFacts | undefined): string =>
  // Any collation yields to a binary one, whereas two binary ones clash, and JSON functions give their own.
  facts?.product === 'MariaDB' && !facts.collation.endsWith('_bin') ? names(facts.collation) : '';

const saved = (name: string): string => `@qb_${name} = @@${name}`;
const restored = (name: string): string => `${name} = @qb_${name}`;
const statement = (...assignments: string[]): string => `set ${assignments.filter(Boolean).join(', ')}`;

/** The statement that sets up an application's connection, and notes what it had. */
export const borrowedSettings = (facts: ServerFacts | undefined): string =>
  statement(saved('character_set_client'), each(saved), settings, neededNames(facts)) +
  recursion((name) => `${saved(name)}, ${noLimit(name)}`);

/** The statement that puts back what an application's connection had. */
export const restoredSettings = (facts: ServerFacts | undefined): string =>
  statement(
    restored('character_set_client'),
    facts?.product === 'MariaDB' ? names(facts.ownersCollation) : '',
    each(restored),
  ) + recursion(restored);

/** The statements that start a transaction. */
export const begin = ({ isolation, readOnly }: TransactionOptions): string[] => [
  ...(isolation ? [`set transaction isolation level ${isolation}`] : []),
  readOnly ? 'start transaction read only' : 'start transaction',
];
