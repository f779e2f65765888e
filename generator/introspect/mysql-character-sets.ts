import type { CharacterSetSchema, DatabaseSchema, SchemaSource } from '../schema/model.js';
import { textRows } from './rows.js';

const hexDigits = Array.from({ length: 16 }, (_, digit) => `select ${digit} as n`).join(' union all ');

/** Each code point of Unicode's first plane, less the surrogates. No set that lacks some has any beyond it. */
const codePoints = `
  select code from (
    select a.n * 4096 + b.n * 256 + c.n * 16 + d.n as code
    from (${hexDigits}) a, (${hexDigits}) b, (${hexDigits}) c, (${hexDigits}) d
  ) every where code not between 55296 and 57343`;

/** Asks the server which characters it can convert: it makes a question mark of any other. */
async function runsOf(source: SchemaSource, name: string): Promise<CharacterSetSchema['runs']> {
  if (/^(utf16|utf32|gb18030)/.test(name)) return undefined;
  if (/^(utf8|ucs2)/.test(name)) return [[0, 0xffff]];
  const converted = `convert(convert(char(code using utf32) using ${name}) using utf8mb4)`;
  const rows = await textRows<{ code: string }>(source, `${codePoints} and (code = 63 or hex(${converted}) <> '3F')`);
  const runs: [number, number][] = [];
  for (const code of rows.map((row) => Number(row.code)).sort((a, b) => a - b)) {
    const last = runs.at(-1);
    if (last?.[1] === code - 1) last[1] = code;
    else runs.push([code, code]);
  }
  return runs;
}

/** The character sets of the text in a schema's tables and routines, apart from utf8mb4. */
export async function readCharacterSets(
  source: SchemaSource,
  { tables, routines = [] }: DatabaseSchema,
): Promise<CharacterSetSchema[]> {
  const values = [
    ...tables.flatMap(({ columns }) => columns),
    ...routines.flatMap(({ parameters, results }) => [...parameters, ...results]),
  ];
  const used = new Set(values.flatMap(({ traits }) => traits?.collation?.characterSet ?? []));
  if (!used.size) return [];
  const rows = await textRows<{ name: string; width: string }>(
    source,
    'select character_set_name as name, maxlen as width from information_schema.character_sets',
  );
  const sets: CharacterSetSchema[] = [];
  for (const name of [...used].sort()) {
    const width = Number(rows.find((row) => row.name === name)?.width ?? 1);
    sets.push({ name, width, runs: await runsOf(source, name) });
  }
  return sets;
}
