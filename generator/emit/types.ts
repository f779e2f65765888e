import { keysOf, readsGeoJson } from '../plan/columns.js';
import { refuse } from '../plan/entries.js';
import type { ColumnPlan, Plan } from '../plan/model.js';
import type { ArrayDataType, DataType, QualifiedName } from '../schema/model.js';
import { defaultSchema, displayName } from '../schema/order.js';
import type { ModuleScope } from './module.js';
import { inlineObject, list, literal, propertyKey, union } from './syntax.js';
import { withTraits } from './traits.js';

/** Code that is made only when it is used, so that a file imports nothing that it does not use. */
type Lazy = () => string;

/** How generated code spells a type. */
export interface TypeCode {
  /** Its codec, such as `types.varchar(120)`. */
  readonly value: string;
  /** The codec's interface, such as `types.Text`. */
  readonly type: string;
  /** What a row holds. */
  readonly read: string;
  /** What a caller may pass. */
  readonly write: Lazy;
  /** The interface of a column of this type. */
  readonly column: string;
}

const castOf = ({ schema, name }: QualifiedName): string =>
  inlineObject({ schema: schema && literal(schema), name: literal(name) });
const arrayOf = (member: string): string => (/^[\w$]+(\[\])*$/.test(member) ? `${member}[]` : `(${member})[]`);

/** The kinds of type that ids have. A date or an enum's label means the same in every table. */
const brandable = /^(smallint|integer|safeInteger|integerBetween|bigint|numeric|text|char|citext|uuid|bytes)$/;

/** Spells types for one file. */
export class TypeSpeller {
  readonly #plan: Plan;
  readonly #scope: ModuleScope;

  constructor(plan: Plan, scope: ModuleScope) {
    this.#plan = plan;
    this.#scope = scope;
  }

  /** A column's type, with what the config makes of it. `readable` is as for `#spell`. */
  column(column: ColumnPlan, readable = true): TypeCode {
    const { type, override } = column;
    const spelt = (withRead: boolean): TypeCode => {
      const plain = this.#spell(type, withRead);
      return { ...plain, value: withTraits(plain.value, column, this.#plan.dialect, this.#scope) };
    };
    if (!override?.codec && !override?.type) return this.#branded(spelt(readable), column);
    const { entry, codec, from } = override;
    const types = this.#scope.runtime('types', 'value');
    const imported = (text: string, use: 'type' | 'value'): string => {
      if (from === undefined) return text;
      const name = /^[\p{ID_Start}_$][\p{ID_Continue}$]*/u.exec(text)?.[0];
      if (!name || (codec && name !== text))
        refuse(entry, `\`${codec ? 'codec' : 'type'}\` must be the name of an export of ${literal(from)}.`);
      return this.#scope.configured(from, name, use) + text.slice(name.length);
    };
    if (codec) {
      const base = spelt(false);
      const local = imported(codec, 'value');
      const read = `ReturnType<typeof ${local}.decode>`;
      const takesNumbers = this.#plan.dialect === 'sqlite' && ['safeInteger', 'timestamp', 'date'].includes(type.kind);
      const value = `${takesNumbers ? this.#scope.runtime('sqliteTypes', 'value') : types}.custom(${base.value}, ${local})`;
      return { value, type: `${types}.Custom<${base.type}, ${read}>`, read, write: () => read, column: 'PlainColumn' };
    }

    const base = spelt(false);
    const given = imported(override.type!.trim().replace(/\s*\n\s*/g, ' '), 'type');
    const read = /^[\w$.]+$/.test(given) ? given : `(${given})`;
    const narrowed = { ...base, read, write: () => read };
    if (base.column === 'JsonColumn') {
      return {
        ...narrowed,
        type: `${types}.Json<${read}>`,
        write: () => `${read} | ${this.#scope.runtime('JsonNull')}`,
      };
    }
    if (base.column === 'TextColumn') return { ...narrowed, type: `${types}.Text<${read}>` };
    if (type.kind === 'array')
      return { ...narrowed, type: `${types}.Array<${this.#spell(type.element, false).type}, ${read}, ${read}>` };
    return {
      ...narrowed,
      type: `${types}.Custom<${base.type}, ${read}>`,
      column: base.column === 'NumberColumn' ? base.column : 'PlainColumn',
    };
  }

  /** With `brandedKeys`, a column that is one key or refers to one has that key's type. */
  #branded(code: TypeCode, { type, roots }: ColumnPlan): TypeCode {
    if (!this.#plan.brandedKeys || roots.length !== 1 || !brandable.test(type.kind)) return code;
    const types = this.#scope.runtime('types', 'value');
    const key = literal(roots[0]!);
    return {
      ...code,
      type: `${types}.Keyed<${code.type}, ${key}>`,
      read: `${types}.Key<${code.read}, ${key}>`,
      write: () => `${types}.Key<${code.write()}, ${key}>`,
    };
  }

  /** A caller that will not use `read` passes `readable` as false, so that the file imports nothing for it. */
  #spell(type: DataType, readable = true): TypeCode {
    const scope = this.#scope;
    const types = scope.runtime('types', 'value');
    const code = (
      value: string,
      name: string,
      column: string,
      read: string,
      write: string | Lazy = read,
    ): TypeCode => ({
      value: `${types}.${value}`,
      type: `${types}.${name}`,
      read,
      write: typeof write === 'string' ? () => write : write,
      column: `${column}Column`,
    });
    const inItsSchema = (spelt: TypeCode, id: QualifiedName): TypeCode =>
      id.schema === defaultSchema ? spelt : { ...spelt, value: `${types}.withCast(${spelt.value}, ${castOf(id)})` };

    switch (type.kind) {
      case 'smallint':
      case 'integer':
      case 'safeInteger':
        return code(type.kind, 'Integer', 'Number', 'number');
      case 'integerBetween':
        return code(`integerBetween(${type.min}, ${type.max})`, 'Integer', 'Number', 'number');
      case 'bigint': {
        const { int8 = 'bigint' } = this.#plan.types;
        const value =
          (type.unsigned ? 'unsignedBigint' : 'bigint') + { bigint: '', number: 'AsNumber', string: 'AsString' }[int8];
        const write = int8 === 'string' ? 'string | bigint | number' : 'bigint | number';
        return code(value, int8 === 'bigint' ? 'Bigint' : `Bigint<${int8}>`, 'Number', int8, write);
      }
      case 'numeric':
        return code(
          type.precision ? `decimal(${type.precision}, ${type.scale ?? 0})` : 'numeric',
          'Numeric',
          'Number',
          'string',
          'string | number',
        );
      case 'real':
      case 'double':
        return code(type.kind, 'Double', 'Number', 'number');
      case 'text':
        return code(type.length === undefined ? 'text' : `varchar(${type.length})`, 'Text', 'Text', 'string');
      case 'char':
        return code(`char(${type.length ?? ''})`, 'Text', 'Text', 'string');
      case 'citext':
        return inItsSchema(code('citext', 'Text', 'Text', 'string'), type.id);
      case 'boolean':
      case 'flag':
        return code('boolean', 'Boolean', 'Plain', 'boolean');
      case 'date':
        return code('date', 'Date', 'Date', 'string');
      case 'timestamp':
      case 'timestamptz': {
        const name = type.kind === 'timestamp' ? 'Timestamp' : 'Timestamptz';
        return this.#plan.types.timestamp === 'string'
          ? code(`${type.kind}AsString`, `${name}<string>`, 'Date', 'string', 'Date | string')
          : code(type.kind, name, 'Date', 'Date', 'Date | string');
      }
      case 'interval':
        return code('interval', 'Interval', 'Interval', 'string');
      case 'json':
      case 'jsonb': {
        const write = (): string => `Exclude<${scope.runtime('JsonInput')}, null> | ${scope.runtime('JsonNull')}`;
        return code(type.kind, 'Json', 'Json', readable ? scope.runtime('JsonValue') : 'unknown', write);
      }
      case 'bytes':
        return code(type.length === undefined ? 'bytes' : `varbinary(${type.length})`, 'Bytes', 'Plain', 'Uint8Array');
      case 'vector':
        return inItsSchema(
          code(`vector(${type.length ?? ''})`, 'Vector', 'Vector', 'number[]', 'readonly number[]'),
          type.id,
        );
      case 'tsvector':
        return code('tsvector', 'Tsvector', 'Search', 'string');
      case 'time':
      case 'money':
        return code(type.kind, `Other<${literal(type.kind)}>`, type.kind === 'time' ? 'Time' : 'Money', 'string');
      case 'uuid':
      case 'inet':
      case 'xml':
      case 'tsquery':
        return code(type.kind, `Other<${literal(type.kind)}>`, 'Plain', 'string');
      case 'other': {
        if (type.spatial && readsGeoJson(this.#plan)) {
          const { shape, srid } = type.spatial;
          const { name, schema } = type.id;
          const options = {
            shape: shape && literal(shape),
            srid: srid?.toString(),
            schema: schema !== defaultSchema && literal(schema!),
          };
          const only = shape ? `<${literal(shape)}>` : '';
          return code(
            `${name}(${Object.values(options).some(Boolean) ? inlineObject(options) : ''})`,
            `Spatial<${literal(name)}${shape ? `, ${literal(shape)}` : ''}>`,
            'Spatial',
            readable ? scope.runtime('GeoJson') + only : 'unknown',
            () => scope.runtime('GeoJsonInput') + only,
          );
        }
        const name = literal(type.id.schema === 'pg_catalog' ? type.id.name : displayName(type.id));
        const value = `other(${name}${type.id.schema ? `, ${castOf(type.id)}` : ''})`;
        const traits = type.delimiter && inlineObject({ delimiter: literal(type.delimiter) });
        return code(traits ? `withTraits(${types}.${value}, ${traits})` : value, `Other<${name}>`, 'Plain', 'string');
      }
      case 'unknown':
        return code('unknown', 'Unknown', 'Plain', 'unknown');
      case 'enum':
      case 'set': {
        // Only a routine can have an enum that no file exports, and its labels are then written out.
        const exported = this.#plan.enumOf(type);
        const family = exported?.family ?? (type.id ? displayName(type.id) : type.labels.join());
        const label = exported
          ? scope.generated(exported.module, exported.typeName, 'type')
          : `(${union(type.labels.map(literal))})`;
        const labels = exported ? scope.generated(exported.module, exported.listName, 'value') : list(type.labels);
        if (type.kind === 'set')
          return code(`set(${labels})`, `Set<${label}>`, 'Set', `${label}[]`, `readonly ${label}[]`);
        const value = `enumeration(${literal(family)}, ${labels}${type.id ? `, ${castOf(type.id)}` : ''})`;
        return code(value, `Enum<${literal(family)}, ${label}>`, 'Plain', label);
      }
      case 'array':
        return this.#array(type, readable);
      case 'range':
      case 'multirange': {
        const element = this.#spell(type.element, readable);
        const value = `${type.kind}(${element.value}, ${castOf(type.id)})`;
        const [read, write] = [
          `${types}.Bounds<${element.read}>`,
          (): string => `${types}.BoundsInput<${element.write()}>`,
        ];
        return type.kind === 'range'
          ? code(value, `Range<${element.type}>`, 'Range', read, write)
          : code(value, `Multirange<${element.type}>`, 'Range', `${read}[]`, () => `readonly ${write()}[]`);
      }
      case 'composite': {
        const keys = keysOf(type.fields, this.#plan);
        const fields = type.fields.map((field) => ({
          key: keys.get(field)!,
          name: field.name,
          ...this.#spell(field.type),
        }));
        const shape = (typeOf: (field: TypeCode) => string): string =>
          `{ ${fields.map((field) => `${propertyKey(field.key)}: ${typeOf(field)} | null`).join('; ')} }`;
        const [read, write] = [shape((field) => field.read), shape((field) => field.write())];
        const fieldTypes = `{ ${fields.map((field) => `${propertyKey(field.key)}: ${field.type}`).join('; ')} }`;
        const value = `composite(${castOf(type.id)}, [${fields.map((field) => `[${literal(field.key)}, ${field.value}${field.name === field.key ? '' : `, ${literal(field.name)}`}]`).join(', ')}])`;
        return code(
          value,
          `Composite<${literal(type.id.name)}, ${read}, ${write}, ${fieldTypes}>`,
          'Composite',
          read,
          write,
        );
      }
    }
  }

  #array(
    { element: elementType, elementId, dimensions, nullableElements }: ArrayDataType,
    readable: boolean,
  ): TypeCode {
    const types = this.#scope.runtime('types', 'value');
    const widened = nullableElements || dimensions > 1;
    const element = this.#spell(elementType, readable || widened);
    const nested = (member: string, modifier: string): string => {
      let type = nullableElements ? `${member} | null` : member;
      for (let depth = 0; depth < dimensions; depth++) type = modifier + arrayOf(type);
      return type;
    };
    const read = nested(element.read, '');
    const write = (): string => nested(element.write(), 'readonly ');
    const member = elementId ? `${types}.withCast(${element.value}, ${castOf(elementId)})` : element.value;
    const options = inlineObject({
      nullableElements: nullableElements && 'true',
      dimensions: dimensions > 1 && `${dimensions}`,
    });
    return {
      value: `${types}.array(${member}${widened ? `, ${options}` : ''})`,
      type: `${types}.Array<${element.type}${widened ? `, ${read}, ${write()}` : ''}>`,
      read,
      write,
      column: 'ArrayColumn',
    };
  }
}
