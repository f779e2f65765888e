import type { SchemaSource } from '../schema/model.js';
import type { ParameterSchema, RoutineSchema, ValueSchema } from '../schema/routines.js';
import { type AttributeRow, isSystemSchema, ofExtension, type TypeRow } from './postgres-catalog.js';
import { dataTypeOf, declaredTypeOf, domainsOf, traitsOf, type TypeCatalog } from './postgres-types.js';
import { jsonRows } from './rows.js';

interface ParameterRow {
  readonly name: string | null;
  /** IN, OUT, both, VARIADIC, or a column of RETURNS TABLE. */
  readonly mode: 'i' | 'o' | 'b' | 'v' | 't';
  readonly type: string;
  readonly formatted: string;
}

interface RoutineRow {
  readonly schema: string;
  readonly name: string;
  readonly kind: 'f' | 'p' | 'a' | 'w';
  readonly parameters: ParameterRow[] | null;
  /** How many of the last input parameters have a default. */
  readonly defaults: number;
  readonly type: string;
  readonly formatted: string;
  readonly returnsSet: boolean;
  /** It returns the row type of a table or a view. */
  readonly ofTable: boolean | null;
  readonly volatile: boolean;
  readonly isOrderedSet: boolean | null;
  readonly ofExtension: boolean;
  readonly comment: string | null;
}

// Triggers are left out, since no query can call one, and so are the constructors that come with a range type.
// The catalog calls every aggregate immutable, so its step and its final function are asked.
const query = (where: string): string => `
  select n.nspname as schema, p.proname as name, p.prokind as kind, p.pronargdefaults as defaults,
    (select json_agg(json_build_object('name', nullif(a.name, ''), 'mode', coalesce(a.mode, 'i'), 'type', a.type,
        'formatted', format_type(a.type, null)) order by a.place)
      from unnest(coalesce(p.proallargtypes, p.proargtypes::oid[]), p.proargmodes, p.proargnames)
        with ordinality as a(type, mode, name, place)) as parameters,
    p.prorettype as type, format_type(p.prorettype, null) as formatted, p.proretset as "returnsSet",
    (select c.relkind <> 'c' from pg_class c where c.reltype = p.prorettype) as "ofTable",
    exists (select from pg_proc f where f.oid in (p.oid, g.aggtransfn, g.aggfinalfn) and f.provolatile = 'v') as volatile,
    g.aggkind <> 'n' as "isOrderedSet", ${ofExtension('pg_proc', 'p.oid')} as "ofExtension", d.description as comment
  from pg_proc p
  join pg_namespace n on n.oid = p.pronamespace
  left join pg_aggregate g on g.aggfnoid = p.oid
  left join pg_description d on d.objoid = p.oid and d.classoid = 'pg_proc'::regclass
  where ${where} and p.prorettype not in ('trigger'::regtype, 'event_trigger'::regtype)
    and p.oid not in (select objid from pg_depend where classid = 'pg_proc'::regclass and deptype = 'i')`;

const modes = { i: 'in', v: 'in', b: 'inout', o: 'out', t: 'out' } as const;

type Typed = Pick<AttributeRow, 'type' | 'formatted'> &
  Partial<Pick<AttributeRow, 'modifier' | 'dimensions'>> & { name: string | null };

function valueOf(types: TypeCatalog, row: Typed): ValueSchema {
  const attribute = { modifier: -1, dimensions: 0, ...row };
  const type = dataTypeOf(types, row.type, attribute.modifier, attribute.dimensions);
  return {
    name: row.name ?? '',
    type,
    declaredType: declaredTypeOf(types, attribute),
    traits: traitsOf(types, attribute, type),
  };
}

/** A type, or the one beneath its domains. */
const baseOf = (types: TypeCatalog, oid: string): TypeRow =>
  types.types.get(domainsOf(types, oid).at(-1)?.inner ?? oid)!;

function problemOf(types: TypeCatalog, row: RoutineRow, outputs: readonly ParameterRow[]): string | undefined {
  if (row.kind === 'w') return 'it is a window function';
  if (row.isOrderedSet) return 'it is an ordered-set aggregate';
  // Such as `anyelement`, `record` and `internal`.
  const isPseudo = (oid: string): boolean => {
    const { kind, isArray, inner } = types.types.get(oid)!;
    return kind === 'p' || (isArray && isPseudo(inner!));
  };
  const vague = row.parameters?.find(({ type }) => isPseudo(type));
  if (vague) return `it has a parameter of the type ${vague.formatted}`;
  if (row.kind === 'p' || outputs.length > 0 || row.formatted === 'void') return undefined;
  const { kind, relation } = baseOf(types, row.type);
  const isUnknown = isPseudo(row.type) || (kind === 'c' && !types.attributes.has(relation));
  return isUnknown ? `it returns ${row.formatted}, whose form is not known` : undefined;
}

function parametersOf(types: TypeCatalog, { kind, parameters, defaults }: RoutineRow): ParameterSchema[] {
  const inputs = (parameters ?? []).filter(({ mode }) => modes[mode] !== 'out');
  return (kind === 'p' ? (parameters ?? []) : inputs).map((row) => {
    const variadic = row.mode === 'v';
    const member = variadic && {
      type: types.types.get(row.type)!.inner ?? row.type,
      formatted: row.formatted.replace(/\[\]$/, ''),
    };
    const hasDefault = inputs.includes(row) && inputs.indexOf(row) >= inputs.length - defaults;
    return { ...valueOf(types, { ...row, ...member }), mode: modes[row.mode], hasDefault, variadic };
  });
}

function resultsOf(
  types: TypeCatalog,
  row: RoutineRow,
  outputs: readonly ParameterRow[],
): Pick<RoutineSchema, 'kind' | 'results' | 'rowsOf'> {
  if (row.kind === 'p') return { kind: 'procedure', results: [] };
  if (outputs.length > 1) return { kind: 'table function', results: outputs.map((each) => valueOf(types, each)) };
  const single = valueOf(types, { ...row, name: outputs[0]?.name ?? null });
  if (row.kind === 'a') return { kind: 'aggregate', results: [single] };
  if (!row.returnsSet && !row.ofTable) return { kind: 'function', results: [single] };
  // In `from`, the server gives a column for each field of a composite.
  const { schema, name, relation } = baseOf(types, row.type);
  const fields = types.attributes.get(relation)?.map((field) => valueOf(types, field));
  return { kind: 'table function', results: fields ?? [single], rowsOf: row.ofTable ? { schema, name } : undefined };
}

/** Reads the routines of the schemas that meet the condition `where`. */
export async function readPostgresRoutines(
  source: SchemaSource,
  types: TypeCatalog,
  where: string,
): Promise<RoutineSchema[]> {
  return (await jsonRows<RoutineRow>(source, query(where))).map((row) => {
    const outputs = (row.parameters ?? []).filter(({ mode }) => modes[mode] !== 'in');
    return {
      schema: row.schema,
      name: row.name,
      parameters: parametersOf(types, row),
      ...resultsOf(types, row, outputs),
      volatile: row.volatile,
      comment: row.comment ?? undefined,
      isForeign: row.ofExtension || isSystemSchema(row.schema),
      problem: problemOf(types, row, outputs),
    };
  });
}
