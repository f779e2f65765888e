import type { Connection as RawConnection } from 'mysql2';

type Settings = Readonly<Record<string, string>>;

const always: Settings = {
  time_zone: "'+00:00'",
  // Nested results are built by GROUP_CONCAT, which would cut them short. No packet can be larger than this.
  group_concat_max_len: '1073741824',
  // The server drops a connection that does not read its rows, and a stream's consumer may take its time.
  net_write_timeout: '86400',
  // Text that a query makes, as by a cast, must compare with the tables' text.
  collation_connection: "if(@@character_set_database = 'utf8mb4', @@collation_database, 'utf8mb4_general_ci')",
  character_set_results: "'utf8mb4'",
  // Otherwise COMMIT might open the next transaction, or end the connection.
  completion_type: "'NO_CHAIN'",
  sql_select_limit: '18446744073709551615',
  // Otherwise `id is null` finds the row that was inserted last.
  sql_auto_is_null: '0',
  div_precision_increment: '4',
  // These modes change what is stored or what a function gives. The others only change what is allowed.
  sql_mode: "regexp_replace(@@sql_mode, 'ORACLE|EMPTY_STRING_IS_NULL|PAD_CHAR_TO_FULL_LENGTH', ',')",
};

const isUtf8mb4 = (collation = 0): boolean =>
  collation === 45 || collation === 46 || (collation >= 224 && collation <= 247) || collation >= 255;

/** What our statements need of a connection. */
function needed(raw: RawConnection): Settings {
  if (isUtf8mb4(raw.config.charsetNumber)) return always;
  return { ...always, character_set_client: "'utf8mb4'" };
}

const assignments = (settings: Settings): string[] =>
  Object.entries(settings).map(([name, value]) => `${name} = ${value}`);

/** After 1,000 steps of a recursive CTE, MariaDB stops with only a warning and MySQL fails. Each skips the other's comment. */
const recursion = (assignment: (name: string) => string): string =>
  ` /*M! , ${assignment('max_recursive_iterations')} */ /*!80003 , ${assignment('cte_max_recursion_depth')} */`;
const noLimit = (name: string): string => `${name} = 4294967295`;

/** The statement that sets up a connection of our own. */
export function ownSettings(raw: RawConnection): string {
  return `set ${assignments({ ...needed(raw), autocommit: '1' }).join(', ')}${recursion(noLimit)}`;
}

/** The statements that set up an application's connection, and that put back what it had. */
export function borrowedSettings(raw: RawConnection): { apply: string; restore: string } {
  const settings = needed(raw);
  const names = Object.keys(settings);
  return {
    apply: `set ${[...names.map((name) => `@qb_${name} = @@${name}`), ...assignments(settings)].join(', ')}${recursion((name) => `@qb_${name} = @@${name}, ${noLimit(name)}`)}`,
    restore: `set ${names.map((name) => `${name} = @qb_${name}`).join(', ')}${recursion((name) => `${name} = @qb_${name}`)}`,
  };
}
