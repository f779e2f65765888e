import { shapeNames } from '../../runtime/values/geojson.js';
import type { Ability } from '../../runtime/values/sql-type.js';
import type { ColumnTraits, DataType, SimpleTypeName } from '../schema/model.js';
import { displayName } from '../schema/order.js';
import type { AttributeRow, TypeRow } from './postgres-catalog.js';

/** Types and the fields of composites, by OID. */
export interface TypeCatalog {
  readonly types: ReadonlyMap<string, TypeRow>;
  readonly attributes: ReadonlyMap<string, readonly AttributeRow[]>;
}

/** What a column shares with a routine's parameter. */
type Typed = Pick<AttributeRow, 'type' | 'modifier' | 'formatted' | 'dimensions'>;

const simpleTypes = new Map<string, SimpleTypeName | 'timestamp' | 'timestamptz' | 'bigint' | 'text' | 'bytes'>([
  ['int2', 'smallint'],
  ['int4', 'integer'],
  ['int8', 'bigint'],
  ['float4', 'real'],
  ['float8', 'double'],
  ['bool', 'boolean'],
  ['bytea', 'bytes'],
  ['name', 'text'],
  ...(['text', 'date', 'timestamp', 'timestamptz', 'interval', 'json', 'jsonb'] as const).map(
    (name) => [name, name] as const,
  ),
  ...(['tsvector', 'tsquery', 'uuid', 'inet', 'time', 'money', 'xml'] as const).map((name) => [name, name] as const),
]);
const naturallyText = new Set(['timetz', 'cidr', 'macaddr', 'macaddr8', 'char']);
const ofTheCatalog = /^(oid|xid|void|aclitem|anyarray|(int2|oid)vector|reg\w+|pg_\w+)$/;

/** A type modifier counts the four bytes of a value's header. */
const header = 4;

function builtInType(name: string, modifier: number): DataType | undefined {
  const size = modifier >= header ? modifier - header : undefined;
  if (name === 'varchar') return { kind: 'text', length: size };
  if (name === 'bpchar') return { kind: 'char', length: size };
  if (name === 'numeric') {
    // The scale is eleven bits with a sign.
    return size === undefined
      ? { kind: 'numeric' }
      : { kind: 'numeric', precision: size >> 16, scale: (size << 21) >> 21 };
  }
  const kind = simpleTypes.get(name);
  return kind && { kind };
}

/** PostGIS packs an SRID, a shape's number, and a bit each for heights and measures. GeoJSON has no curves or measures. */
function spatialOf(modifier: number): Extract<DataType, { kind: 'other' }>['spatial'] {
  if (modifier < 0) return {};
  const number = (modifier >> 2) & 0x3f;
  if (modifier & 1 || number > shapeNames.length) return undefined;
  return { shape: shapeNames[number - 1], srid: (modifier >> 8) & 0xf_ff_ff || undefined };
}

/** Resolves a type by OID, through domains, to what its values are. */
export function dataTypeOf(catalog: TypeCatalog, oid: string, modifier: number, dimensions = 0): DataType {
  const type = catalog.types.get(oid)!;
  const builtIn = type.schema === 'pg_catalog';
  // A cast leaves only a name with no schema unquoted, and `char` and `bit` would then mean a length of one.
  const id =
    builtIn && !['char', 'bit'].includes(type.name) ? { name: type.name } : { schema: type.schema, name: type.name };
  if (type.isArray) {
    const { kind, schema, name } = catalog.types.get(type.inner!)!;
    const element = dataTypeOf(catalog, type.inner!, modifier);
    // An array of a domain over an array nests as quoted text, which no array of the base type can be cast from.
    if (element.kind === 'array') return { kind: 'other', id, known: false };
    const elementId = kind === 'd' || (builtIn && name === 'name') ? { schema, name } : undefined;
    return { kind: 'array', element, elementId, dimensions: Math.max(dimensions, 1), nullableElements: false };
  }
  switch (type.kind) {
    case 'd':
      return dataTypeOf(catalog, type.inner!, type.modifier, type.dimensions);
    case 'e':
      return { kind: 'enum', id, labels: type.labels! };
    case 'r':
      return { kind: 'range', id, element: dataTypeOf(catalog, type.inner!, -1) };
    case 'm':
      return { kind: 'multirange', id, element: dataTypeOf(catalog, catalog.types.get(type.inner!)!.inner!, -1) };
    case 'c': {
      const fields = catalog.attributes.get(type.relation)?.map((field) => ({
        name: field.name,
        type: dataTypeOf(catalog, field.type, field.modifier, field.dimensions),
      }));
      return fields ? { kind: 'composite', id, fields } : { kind: 'other', id, known: false };
    }
  }
  if (type.ofExtension && type.name === 'citext') return { kind: 'citext', id };
  if (type.ofExtension && type.name === 'vector')
    return { kind: 'vector', id, length: modifier > 0 ? modifier : undefined };
  const known = builtIn ? builtInType(type.name, modifier) : undefined;
  return (
    known ?? {
      kind: 'other',
      id,
      known: builtIn && (naturallyText.has(type.name) || ofTheCatalog.test(type.name)),
      delimiter: type.delimiter === ',' ? undefined : type.delimiter,
      spatial: type.ofExtension && /^geo(?:metry|graphy)$/.test(type.name) ? spatialOf(modifier) : undefined,
    }
  );
}

const allAbilities: readonly Ability[] = ['=', '<>', '<', 'group', 'sort'];

/** What the server cannot do with a type. An array or a composite compares its members as an index would. */
function lacksOf(catalog: TypeCatalog, oid: string): Ability[] {
  const { kind, isArray, inner, relation, abilities } = catalog.types.get(oid)!;
  if (kind === 'd') return lacksOf(catalog, inner!);
  if (abilities) {
    const has = { group: abilities.includes('btree') || abilities.includes('hash'), sort: abilities.includes('btree') };
    return allAbilities.filter((each) => !(each === 'group' || each === 'sort' ? has[each] : abilities.includes(each)));
  }
  const members = isArray ? [inner!] : (catalog.attributes.get(relation) ?? []).map((field) => field.type);
  const lacked = members.flatMap((member) => lacksOf(catalog, member));
  return allAbilities.filter((each) => lacked.includes(each === '<' || each === 'sort' ? 'sort' : 'group'));
}

/** What a column needs beyond its `type`. */
export function traitsOf(catalog: TypeCatalog, attribute: Typed, type: DataType): ColumnTraits | undefined {
  const domain = domainsOf(catalog, attribute.type).at(-1);
  const { schema, name } = catalog.types.get(domain?.inner ?? attribute.type)!;
  const { modifier } = domain ?? attribute;
  // It is compared as jsonb.
  const lacks = type.kind === 'json' ? [] : lacksOf(catalog, attribute.type);
  if (lacks.length) return { lacks };
  if (domain && type.kind === 'enum') return { enumDomain: true };
  if (schema !== 'pg_catalog') return undefined;
  // The server cuts a longer name short without a word.
  if (name === 'name') return { bytes: 63 };
  return (name === 'bit' || name === 'varbit') && modifier > 0 ? { bytes: modifier } : undefined;
}

/** The domain that a type is, then each domain beneath it. */
export function domainsOf(catalog: TypeCatalog, oid: string): TypeRow[] {
  const type = catalog.types.get(oid)!;
  return type.kind === 'd' ? [type, ...domainsOf(catalog, type.inner!)] : [];
}

/** The server's own spelling depends on the search path, so only built-in types use it. */
export function declaredTypeOf(catalog: TypeCatalog, { type: oid, formatted, dimensions }: Typed): string {
  const type = catalog.types.get(oid)!;
  const element = type.isArray ? catalog.types.get(type.inner!)! : type;
  const brackets = type.isArray ? '[]'.repeat(Math.max(dimensions, 1)) : '';
  const spelling = type.isArray ? formatted.slice(0, -2) : formatted;
  if (element.schema !== 'pg_catalog')
    return displayName(element) + (/\([^"]*\)$/.exec(spelling)?.[0] ?? '') + brackets;
  const short = spelling
    .replace('character varying', 'varchar')
    .replace(/^character/, 'char')
    .replace(' without time zone', '')
    .replace(/^(\w+)(.*) with time zone/, '$1tz$2');
  return short + brackets;
}
