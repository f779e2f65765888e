import type { ConnectionState } from '../../session/driver.js';
import type { Statement } from '../../session/session.js';
import type { Answer, Wrapping } from './protocol.js';

/** The settings that would change what a statement stores or gives: the value that we need, and a pattern for all that will do. */
const needs = [
  ['DateStyle', 'ISO', '^ISO'],
  ['extra_float_digits', '3', '^[1-3]'],
  ['array_nulls', 'on', 'on'],
  ['standard_conforming_strings', 'on', 'on'],
  ['client_encoding', 'UTF8', 'UTF8|UNICODE'],
  ['gin_fuzzy_search_limit', '0', '^0'],
] as const;

/** The select list whose cells `SessionSettings.learn` takes. */
export const currentSettings = needs.map(([name]) => `current_setting('${name}')`).join(', ');

/** Corrects them for as long as the session lasts. */
export const setForSession = `select ${needs.map(([name, value]) => `set_config('${name}', '${value}', false)`).join(', ')}`;

const namesOne = new RegExp(`${needs.map(([name]) => name).join('|')}|\\b(?:names|all)\\b`, 'i');

const lastingSet = /(?:^|;|\*\/)[ \t\f]*set\s+(?!local\b|transaction\b|constraints\b|\s)/im;
const setConfig = /\bset_config\s*\(/i;

/** Whether SQL text changes a setting for the rest of the session, and not only for its transaction. */
export function setsForGood({ sql, params }: Statement): boolean {
  const local = /,\s*true\s*\)/i.test(sql) || params.includes(true);
  return lastingSet.test(sql) || (setConfig.test(sql) && (!local || /,\s*false\s*\)/i.test(sql)));
}

/** Other statements handle no values, and some of them refuse to share a transaction. */
const handlesValues =
  /^(?:[\s(]|--.*\n|\/\*(?:(?!\*\/)[^])*\*\/)*(?:select|with|insert|update|delete|merge|declare|fetch|values|table|call|copy)\b/i;

const setLocally = (settings: readonly (readonly string[])[]): string[] =>
  settings.length
    ? [`select ${settings.map(([name, value]) => `set_config('${name}', '${value}', true)`).join(', ')}`]
    : [];

const setAll = setLocally(needs);

export const unwrapped: Wrapping = { before: [], after: [] };

/**
 * Corrects a session's settings for one statement at a time. A correction lasts only for the statement's transaction,
 * so it is safe behind a pooler and on a borrowed connection.
 */
export class SessionSettings {
  /** Undefined while the settings are not known. Then all are corrected. */
  #corrections: Wrapping | undefined;
  #changedInTransaction = false;

  get known(): boolean {
    return !!this.#corrections;
  }

  learn(cells: readonly unknown[]): void {
    const wrong = needs.flatMap(([name, value, pattern], index) =>
      new RegExp(pattern).test(String(cells[index])) ? [] : { name, value, found: String(cells[index]) },
    );
    this.#corrections = {
      before: setLocally(wrong.map(({ name, value }) => [name, value])),
      after: setLocally(wrong.map(({ name, found }) => [name, found])),
    };
  }

  forget(): void {
    this.#corrections = undefined;
  }

  /** Forgets the settings if this statement may have changed one, or has ended the transaction in which one was changed. */
  after({ sql, params, oneOff, mayWrite }: Statement, answer: Answer, state: ConnectionState): void {
    const sets = answer.changedSetting || (!!(oneOff || mayWrite) && setConfig.test(sql));
    const changed = sets && [sql, ...params].some((text) => typeof text === 'string' && namesOne.test(text));
    if (changed || (this.#changedInTransaction && answer.freedLocks)) this.forget();
    this.#changedInTransaction = state !== 'idle' && (changed || this.#changedInTransaction);
  }

  /** In a transaction, which may be the application's, the settings are put back after the statement. */
  around({ sql }: Statement, inTransaction: boolean): Wrapping {
    const corrections = this.#corrections ?? { before: setAll, after: [] };
    if (!corrections.before.length || !handlesValues.test(sql)) return unwrapped;
    return inTransaction ? corrections : { ...corrections, after: [] };
  }
}

/** The names that a statement may ask `current_setting` for. */
const settingsNamedIn = ({ sql, params }: Statement): string =>
  /current_setting/i.test(sql)
    ? [sql, ...params.map((value) => (typeof value === 'string' ? `'${value}'` : ''))].join(' ')
    : '';

/**
 * Asks for all in a session that may decide rows: its user, its temporary tables, and what has been set. The server does
 * not list an application's own settings, such as `app.tenant`, so their names are sought where they would be read.
 */
export const scopeQuery = (statement: Statement): Statement => ({
  sql: String.raw`select concat_ws(' ', current_user, nullif(pg_my_temp_schema(), 0), (
select string_agg(name || '=' || setting, ' ' order by name) from pg_catalog.pg_settings
where source = 'session' and name !~ 'timeout|application_name'), (
select string_agg(distinct name[1] || '=' || nullif(current_setting(name[1], true), ''), ' ') from (
select $1::text union all select pg_get_expr(polqual, polrelid) from pg_catalog.pg_policy
union all select coalesce(pg_get_function_sqlbody(oid), prosrc) from pg_catalog.pg_proc where oid >= 16384
union all select pg_get_ruledef(oid) from pg_catalog.pg_rewrite where oid >= 16384 and ev_action::text ~ ':funcid (2077|3294) '
) as code (text), regexp_matches(text, '''(\w+\.[\w.]+)''', 'g') as name where text ~* 'current_setting'))`,
  params: [settingsNamedIn(statement)],
  readOnly: true,
  oneOff: true,
});
