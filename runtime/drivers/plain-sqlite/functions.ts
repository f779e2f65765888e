// What drivers/sqlite/functions.ts adds to a connection, in SQL, for a connection to which nothing can be added.
import { folded, type Folding } from '../../values/sqlite/letter-case.js';
import type { Definition } from './definition.js';
import { timeFunctions } from './times.js';

/** A value as JSON, which holds neither a large integer nor a blob as it is. */
const asJson = (value: string, integer: string, blob: string): string =>
  `case typeof(${value}) when 'integer' then ${integer} when 'blob' then ${blob} ` +
  `when 'real' then quote(${value}) else json_quote(${value} || '') end`;

const letterPairs: Partial<Record<Folding, string>> = {};

/** Each letter outside ASCII that changes, after a space and before what it becomes. None is past U+1E943. */
function pairsOf(name: Folding): string {
  const letters = Array.from({ length: 0x1e944 - 0x80 }, (_, index) => String.fromCodePoint(0x80 + index));
  const changing = letters.join('').match(name === 'lower' ? /\p{CWL}/gu : /\p{CWU}/gu)!;
  return changing.map((letter) => ` ${letter}${folded(letter, name)}`).join('');
}

/** SQLite's own function changes the ASCII letters. Each other distinct character is then looked up, and replaced. */
const folding =
  (name: Folding): Definition =>
  ({ using, bind, hasWindow, refuse }, given) => {
    if (hasWindow) refuse(`${name} or ilike on a window function`, 'Compute the window function in a subquery.');
    const pairs = bind((letterPairs[name] ??= pairsOf(name)));
    const letter = 'substr(_rest, 1, 1)';
    const changed = `coalesce(substr(${pairs}, nullif(instr(${pairs}, ' ' || ${letter}), 0) + 2, 1), ${letter})`;
    return using(`${name}(${given})`, (text) => {
      const walk =
        `with recursive _walk (_text, _rest) as (select ${text}, ${text} union all ` +
        `select iif(${letter} > char(127), replace(_text, ${letter}, ${changed}), _text), replace(_rest, ${letter}, '') ` +
        'from _walk where length(_rest) > 0) select _text from _walk where length(_rest) = 0';
      return `iif(length(${text}) < length(cast(${text} as blob)), (${walk}), ${text})`;
    });
  };

/** Three hexadecimal digits are two of base 64. */
const base64: Definition = ({ using, hasWindow, refuse }, given) => {
  if (hasWindow) refuse('the bytes of a window function in JSON', 'Compute the window function in a subquery.');
  const digit = (place: number): string => `instr('123456789ABCDEF', substr(_hex, _at + ${place}, 1))`;
  const letter = (number: string): string =>
    `substr('ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/', ${number} + 1, 1)`;
  const pair = `${letter(`${digit(0)} * 4 + ${digit(1)} / 4`)} || ${letter(`${digit(1)} % 4 * 16 + ${digit(2)}`)}`;
  return using(given, (value) => {
    const letters =
      `with recursive _bytes (_hex) as (select hex(${value}) || '000'), _walk (_at) as (select 1 union all ` +
      `select _at + 3 from _walk, _bytes where _at + 5 < length(_hex)) select group_concat(${pair}, '') from _walk, _bytes`;
    const padding = `substr('==', 1, length(${value}) * 2 % 3)`;
    return `iif(typeof(${value}) = 'blob', substr((${letters}), 1, (length(${value}) * 4 + 2) / 3) || ${padding}, ${value})`;
  });
};

/** From here on every float is whole, and a cast to an integer may not hold it. */
const allWhole = 2 ** 52;

export const functions: Readonly<Record<string, Definition>> = {
  ...timeFunctions,
  qb_text: ({ using }, given) =>
    using(given, (value) => asJson(value, `'"' || ${value} || '"'`, String.raw`'"\\x' || lower(hex(${value})) || '"'`)),
  qb_cell: ({ using }, given) =>
    using(given, (value) => asJson(value, `'["i","' || ${value} || '"]'`, `'["x","' || lower(hex(${value})) || '"]'`)),
  qb_base64: base64,
  qb_lower: folding('lower'),
  qb_upper: folding('upper'),
  qb_integer: ({ using }, given) =>
    using(given, (value) => {
      const integer = `cast(cast(${value} as text) as integer)`;
      return `iif(typeof(${value}) = 'blob' and ${integer} || '' = cast(${value} as text), ${integer}, ${value})`;
    }),
  qb_floor: ({ using }, given) =>
    using(given, (value) => {
      const cut = `cast(${value} as integer)`;
      return `iif(${value} between -${allWhole} and ${allWhole}, ${cut} - (${value} < ${cut}), ${value})`;
    }),
  qb_mod: ({ using }, given, by) =>
    using(given, (value) => using(by, (divisor) => `(${value} - ${divisor} * cast(${value} / ${divisor} as integer))`)),
  qb_matches: ({ refuse }) =>
    refuse('regular expressions', 'Use like or glob, or SQL text if it has a regexp of its own.'),
};
