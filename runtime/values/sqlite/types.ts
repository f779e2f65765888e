// The `sqliteTypes` namespace. A declared type binds SQLite to nothing, so these say what a column really holds.
import type { BooleanType } from '../boolean.js';
import { fromHex } from '../bytes.js';
import { type Codec, custom as withCodec, type Custom } from '../custom.js';
import { invalid, withLimit } from '../define.js';
import { unknown, type Unknown } from '../infer.js';
import { isoText } from '../instant.js';
import { bigint } from '../integers.js';
import type { Cell, ReadOf, SqlType, WriteOf } from '../sql-type.js';
import { restoreCell, type StoredCell } from '../stored-cell.js';
import { jsonbText } from './jsonb.js';
import { isOtherForm, isTimeForm, isTimeUnit, storedInstant, type TimeForm } from './times.js';

export type { TimeForm };

const utf8 = /* @__PURE__ */ new TextDecoder();

/** In a nested row, a blob is `\x` and hex. */
const unnested = (cell: Cell): Cell => (typeof cell === 'string' && cell.startsWith('\\x') ? fromHex(cell, 2) : cell);

const numberIfSafe = (whole: bigint): number | bigint => (Number.isSafeInteger(Number(whole)) ? Number(whole) : whole);

/** Each value speaks for itself: an integer is a number if one can hold it. */
export const any: Unknown = /* @__PURE__ */ (() => ({
  ...unknown,
  name: 'any',
  nested: 'json(qb_cell({0}))',
  decode(given: Cell) {
    const cell = Array.isArray(given) ? restoreCell(given as StoredCell)! : given;
    return typeof cell === 'bigint' ? numberIfSafe(cell) : unknown.decode(cell);
  },
}))();

/**
 * A date or a timestamp that is kept in other forms than SQLite's own text. The first is the one that is written. With
 * `fillsNow`, an insert that leaves the column out gives it the present time, in place of its default.
 */
export function time<Type extends SqlType>(type: Type, forms: readonly TimeForm[], fillsNow = false): Type {
  const [form] = forms;
  if (!form || !forms.every(isTimeForm)) invalid('expected forms such as milliseconds or YYYY-MM-DDTHH:MM:SSZ');
  const unit = forms.find(isTimeUnit);
  const stored = (term: number): string => (isOtherForm(form) ? `qb_stored_time({0}, '${form}', ${term})` : '{0}');
  function decode(cell: Cell): unknown {
    // Only a statement of the user's own gives the stored form.
    const instant = unit && !(typeof cell === 'string' && cell[4] === '-') && storedInstant(cell, unit);
    return type.decode(instant ? isoText(instant) : cell);
  }
  const read = `qb_${type.kind === 'date' ? 'date' : 'time'}({0}, '${unit ?? ''}')`;
  const storage = {
    read,
    write: stored(0),
    term: forms.length > 1 || form === 'any' ? undefined : stored(1),
    fillsNow,
  };
  return { ...type, decode, storage, exact: type.exact && time(type.exact, forms) };
}

/** A boolean that some rows have as a word. It is written as a number, as `true` and `false`, or as `t` and `f`. */
export function words(type: BooleanType, written?: 'words' | 'letters'): BooleanType {
  const [no, yes] = written === 'words' ? ['false', 'true'] : ['f', 't'];
  const read = "case lower({0}) when 'true' then 1 when 't' then 1 when 'false' then 0 when 'f' then 0 else {0} end";
  const write = written ? `case {0} when 0 then '${no}' when 1 then '${yes}' end` : '{0}';
  return { ...type, storage: { read, write } };
}

/** In a column that is declared as JSON, a document that is a number is kept as one. */
const fromJsonb = "case when json_type({0}) in ('integer', 'real') then {0} ->> '$' else json({0}) end";

const jsonStorage = {
  text: undefined,
  jsonb: { read: fromJsonb, write: 'jsonb({0})' },
  'text or jsonb': { read: fromJsonb, write: '{0}' },
  blob: { read: 'cast({0} as text)', write: 'cast({0} as blob)' },
};

/** A document. Whatever `form` is written, SQLite's binary one is read too. `text` is for a column of text, and `blob` for its bytes. */
export function json<Type extends SqlType<'json'>>(type: Type, form?: keyof typeof jsonStorage): Type {
  function decode(given: Cell): unknown {
    const cell = unnested(given);
    return type.decode(typeof cell !== 'object' ? cell : form === 'blob' ? utf8.decode(cell) : jsonbText(cell));
  }
  const stored = { ...type, decode, storage: form && jsonStorage[form] };
  if (form === 'text' || form === 'blob') return stored;
  return { ...stored, encode: (value, dialect) => afterAffinity(type.encode(value, dialect) as string) };
}

/** A 64-bit integer that is kept as the bytes of its digits. */
export function digits<Type extends SqlType>(type: Type): Type {
  return {
    ...type,
    decode: (cell) => type.decode(typeof cell === 'object' ? utf8.decode(cell) : cell),
    storage: { read: 'qb_integer({0})', write: 'cast(cast({0} as text) as blob)' },
  };
}

/** What SQLite makes of text in a column with numeric affinity: a number if it looks like one. */
function afterAffinity(text: string): string | number | bigint {
  if (!/^[\t-\r ]*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?[\t-\r ]*$/i.test(text)) return text;
  const whole = /^\s*[+-]?\d+\s*$/.test(text) ? BigInt(text) : Number.isInteger(+text) ? BigInt(+text) : undefined;
  return whole !== undefined && BigInt.asIntN(64, whole) === whole ? whole : Number(text);
}

/** Text in a column whose declared type has numeric affinity, such as `STRING`. What would not come back is refused. */
export function numericAffinity<Type extends SqlType>(type: Type): Type {
  const isKept = (text: string): boolean =>
    type.kind === 'unknown' ? afterAffinity(text) === text : String(afterAffinity(text)) === text;
  const limited = withLimit(type, (value: unknown) => {
    if (typeof value === 'string' && !isKept(value))
      invalid('SQLite would store this text as a number. To keep it, declare the column as TEXT');
  });
  return {
    ...limited,
    // What is computed from the column has no affinity to convert a term.
    encode(value, dialect) {
      const parameter = type.encode(value, dialect);
      return typeof parameter === 'string' && isKept(parameter) ? afterAffinity(parameter) : parameter;
    },
  };
}

/** `type`, except that a number which it cannot read or write passes as it is. */
function passingNumbers(type: SqlType): SqlType {
  const isInteger = type.kind === 'integer';
  const passes = (value: unknown): value is number | bigint =>
    typeof value === 'bigint' || (typeof value === 'number' && !isInteger);
  return {
    ...type,
    nested: 'json(qb_cell({0}))',
    exact: type.exact && passingNumbers(type.exact),
    decode(given) {
      const cell = any.decode(given) as Cell;
      return passes(cell) ? cell : type.decode(cell);
    },
    encode: (value, dialect) => (passes(value) ? any.encode(value, dialect) : type.encode(value, dialect)),
    checkLimits: (value) => (typeof value === 'bigint' ? bigint : type).checkLimits(value),
  };
}

/** `types.custom` for an integer or a time. The codec also gets, and may give, an integer past 2^53 or a time as a number. */
export function custom<Base extends SqlType, Value>(
  base: Base,
  codec: Codec<Value, ReadOf<Base> | number | bigint, WriteOf<Base> | number | bigint>,
): Custom<Base, Value> {
  return withCodec(passingNumbers(base) as Base, codec);
}
