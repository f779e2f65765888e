import { UnsupportedFeatureError } from '../../errors/usage.js';
import type { Statement } from '../../session/session.js';
import type { Parameter } from '../../values/sql-type.js';
import { checkOneStatement, codeOf, membersOf, replaceInCode } from '../sqlite/text.js';
import type { Call } from './definition.js';
import { functions } from './functions.js';

/** A statement's text and values, on their way to a library. */
export interface Sendable {
  readonly sql: string;
  readonly params: readonly Parameter[];
}

const isName = (sql: string): boolean => /^(?:\??[\w.]+)$/.test(codeOf(sql));

/** An aggregate that names no column, such as `count(*)`, would count the rows of a subquery that it moved into. */
const staysInPlace = /\bover\b|\b(?:count|sum|total|avg|min|max|group_concat|string_agg|json_group_\w+)\(/i;

/**
 * Writes out each call of one of our functions. `params` gains the values that they need. The values that a call uses
 * many times are the steps of one WITH clause, because SQLite 3.45 cannot parse many nested subqueries.
 */
function withoutCalls(statement: string, params: Parameter[], product: string): string {
  let names = 0;

  function callSql(name: string, list: string): string {
    const steps: string[] = [];
    let last = '';
    const call: Call = {
      using(value, body) {
        if (isName(value)) return body(value);
        if (staysInPlace.test(codeOf(list))) return body(`(${value})`);
        const own = `_v${++names}`;
        // The offset keeps SQLite from copying the value back into each place that uses it.
        steps.push(`${own} as (select ${value} as ${own}${last && `, * from ${last} limit 1 offset 0`})`);
        return body((last = own));
      },
      bind: (value) => `?${params.indexOf(value) + 1 || params.push(value)}`,
      hasWindow: /\bover\b/i.test(codeOf(list)),
      hasAggregate: staysInPlace.test(codeOf(list)),
      refuse(feature, advice) {
        throw new UnsupportedFeatureError(feature, product, advice);
      },
    };
    const operands = membersOf(list).map((operand) => (isName(operand) ? operand : `(${expand(operand)})`));
    const sql = functions[name]!(call, ...operands);
    const whole = last ? `(with ${steps.join(', ')} select ${sql} from ${last})` : sql;
    // That a value is JSON is forgotten when it leaves a subquery.
    return name === 'qb_text' ? `json(${whole})` : whole;
  }

  function expand(sql: string): string {
    const code = codeOf(sql);
    let [result, end] = ['', 0];
    for (const { 0: start, 1: name, index } of code.matchAll(/\b(qb_\w+)\(/g)) {
      if (index < end || !Object.hasOwn(functions, name!)) continue;
      const close = closing(code, index + start.length);
      result += sql.slice(end, index) + callSql(name!, sql.slice(index + start.length, close));
      end = close + 1;
    }
    return result + sql.slice(end);
  }
  return expand(statement);
}

/** Where the parenthesis that is open at `start` closes. */
function closing(code: string, start: number): number {
  let at = start;
  for (let depth = 1; at < code.length; at++) {
    if (code[at] === '(') depth++;
    else if (code[at] === ')' && !--depth) break;
  }
  return at;
}

/**
 * A statement that needs no function of ours, with its placeholders numbered as `?1`, since they may now repeat.
 * `affinityOf` names the type of a value that the library cannot bind, which then goes as text and is cast.
 */
export function plainStatement(
  { sql, params: given }: Statement,
  product: string,
  affinityOf: (value: Parameter) => 'integer' | 'real' | undefined = () => undefined,
): Sendable {
  checkOneStatement(sql);
  const params = [...given];
  let count = 0;
  const numbered = replaceInCode(sql, /\?(?!\d)/g, () => `?${++count}`);
  const plain = numbered.includes('qb_') ? withoutCalls(numbered, params, product) : numbered;
  const affinities = params.map(affinityOf);
  if (!affinities.some(Boolean)) return { sql: plain, params };
  return {
    // The plus takes the cast's affinity off again, which would change how a column of text compares with it.
    sql: replaceInCode(plain, /\?\d+/g, (mark) => {
      const affinity = affinities[Number(mark.slice(1)) - 1];
      return affinity ? `(+cast(${mark} as ${affinity}))` : mark;
    }),
    params: params.map((value, index) => (affinities[index] ? digitsOf(value) : value)),
  };
}

const digitsOf = (value: Parameter): string =>
  String(typeof value === 'boolean' ? Number(value) : value).replace('Infinity', '9e999');

/** The same statement with plain `?` placeholders, which every library takes. */
export function unnumbered({ sql, params }: Sendable): Sendable {
  const inOrder: Parameter[] = [];
  const plain = replaceInCode(sql, /\?\d+/g, (mark) => (inOrder.push(params[Number(mark.slice(1)) - 1] ?? null), '?'));
  return { sql: plain, params: inOrder };
}
