import { quoted } from '../errors/suggest.js';
import { defineType, expected, invalid, isObjectLiteral, unreadable } from './define.js';
import { LiteralReader, memberText, postgresOnly } from './literals.js';
import type { CastName, ReadOf, SqlType, WriteOf } from './sql-type.js';
import { decodeText } from './text.js';

/** The key of the types of a composite's fields. It does not exist at run time. */
export declare const fieldTypes: unique symbol;

/** A composite type, as an object. PostgreSQL lets each of its fields be null. */
export interface Composite<Name extends string, Read, Write = Read, Fields = unknown> extends SqlType<
  'composite',
  `composite ${Name}`,
  Read,
  Write
> {
  readonly [fieldTypes]: Fields;
}

type Field = readonly [key: string, type: SqlType, sqlName?: string];

/** A composite type, whose fields are listed in their declared order. */
export function composite<const Name extends string, const Fields extends readonly Field[]>(
  cast: CastName & { readonly name: Name },
  fields: Fields,
): Composite<
  Name,
  { [Each in Fields[number] as Each[0]]: ReadOf<Each[1]> | null },
  { readonly [Each in Fields[number] as Each[0]]: WriteOf<Each[1]> | null },
  { [Each in Fields[number] as Each[0]]: Each[1] }
>;
export function composite(cast: CastName, fields: readonly Field[]): SqlType {
  const { name } = cast;

  function read(text: string, how: 'decode' | 'parse', refuse: () => never): unknown {
    const reader = new LiteralReader(text, refuse);
    reader.expect('(');
    const entries = fields.map(([key, type], index) => {
      if (index > 0) reader.expect(',');
      const field = reader.field(',)', '');
      return [key, field === null ? null : type[how](field)] as const;
    });
    reader.expect(')');
    return reader.end(Object.fromEntries(entries));
  }

  return defineType<SqlType>({
    kind: 'composite',
    family: `composite ${name}`,
    name,
    cast,
    fields: fields.map(([key, type]) => [key, type]),
    fieldNames: fields.map(([key, , sqlName = key]) => sqlName),
    decode: (cell) =>
      read(decodeText(cell), 'decode', () => unreadable(`a ${name}`, 'If its fields changed, generate again')),
    encode(value, dialect) {
      postgresOnly('composite types', dialect);
      if (!isObjectLiteral(value)) return expected('an object', value);
      const texts = fields.map(([key, type]) => {
        const field = Object.hasOwn(value, key) ? value[key] : undefined;
        if (field === undefined) invalid(`the field ${quoted(key)} is missing; it may be null`);
        return field === null ? '' : memberText(type, field);
      });
      if (Object.keys(value).length > fields.length)
        invalid(`${name} has only the fields ${fields.map(([key]) => key).join(', ')}`);
      return `(${texts.join(',')})`;
    },
    parse: (text) => read(text.trim(), 'parse', () => invalid(`expected ${fields.length} fields, written like (a,b)`)),
    checkLimits(value: Record<string, unknown>) {
      for (const [key, type] of fields) if (value[key] !== null) type.checkLimits(value[key]);
    },
  });
}
