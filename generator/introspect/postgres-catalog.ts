import type { SchemaSource } from '../schema/model.js';
import type { BaseColumn } from './postgres-base.js';
import { jsonRows } from './rows.js';

/** JSON gives an OID as text. */
type Oid = string;

export interface NamespaceRow {
  readonly name: string;
  readonly usable: boolean;
  readonly ofExtension: boolean;
}

export interface RelationRow {
  readonly oid: Oid;
  readonly schema: string;
  readonly name: string;
  readonly kind: 'r' | 'p' | 'v' | 'm' | 'f';
  readonly ofExtension: boolean;
  readonly comment: string | null;
  /** Bits: 4 update, 8 insert, 16 delete. */
  readonly writes: number;
  readonly triggered: boolean;
  readonly rowSecurity: boolean;
}

export interface AttributeRow {
  readonly relation: Oid;
  readonly number: number;
  readonly name: string;
  readonly type: Oid;
  readonly modifier: number;
  readonly formatted: string;
  readonly dimensions: number;
  readonly identity: '' | 'a' | 'd';
  readonly computed: boolean;
  readonly serial: boolean | null;
  /** It is NOT NULL, but rows from before the constraint, or those of a child table, may hold null. */
  readonly mayBreakNotNull: boolean;
  readonly defaultSql: string | null;
  /** Only where kysely-codegen leaves the table out. */
  readonly base: BaseColumn | null;
}

export interface TypeRow {
  readonly oid: Oid;
  readonly schema: string;
  readonly name: string;
  readonly kind: 'b' | 'c' | 'd' | 'e' | 'p' | 'r' | 'm';
  /** An array's element, a domain's base, a range's subtype or a multirange's range. */
  readonly inner: Oid | null;
  readonly isArray: boolean;
  readonly relation: Oid;
  readonly modifier: number;
  readonly dimensions: number;
  readonly notNull: boolean;
  readonly hasDefault: boolean;
  readonly ofExtension: boolean;
  readonly labels: string[] | null;
  readonly delimiter: string;
  /** Of a base type that must have its own, the comparisons and the kinds of index that it has. */
  readonly abilities: string[] | null;
  readonly comment: string | null;
}

export interface IndexRow {
  readonly relation: Oid;
  readonly name: string;
  readonly columns: number[];
  readonly primary: boolean;
  readonly partial: boolean;
  readonly nullsNotDistinct: boolean | null;
  /** The SQL of each term, for an index that has an expression among them. */
  readonly terms: string[] | null;
  readonly deferrable: boolean;
  readonly temporal: boolean;
}

export interface ForeignKeyRow {
  readonly relation: Oid;
  readonly name: string;
  readonly columns: number[];
  readonly schema: string;
  readonly table: string;
  readonly references: string[];
  readonly validated: boolean;
  readonly deferrable: boolean;
}

export interface CheckRow {
  /** A table or a domain. */
  readonly owner: Oid;
  readonly ofDomain: boolean;
  readonly name: string;
  readonly columns: number[] | null;
  readonly expression: string;
}

/** The rows of every catalog query. */
export interface Catalog {
  readonly namespaces: NamespaceRow[];
  readonly relations: RelationRow[];
  readonly attributes: AttributeRow[];
  readonly types: TypeRow[];
  readonly indexes: IndexRow[];
  readonly foreignKeys: ForeignKeyRow[];
  readonly checks: CheckRow[];
}

/** Whether a schema is one of the two of the system that the config may name. */
export const isSystemSchema = (name: string): boolean => name === 'pg_catalog' || name === 'information_schema';

/** The condition on `n`, a row of pg_namespace, for a schema of the user's, or one of the system's that is `named`. */
export function schemaCondition(named: readonly string[] = []): string {
  const system = named.filter(isSystemSchema).map((name) => ` or n.nspname = '${name}'`);
  return `(n.nspname !~ '^pg_' and n.nspname not in ('information_schema', 'crdb_internal')${system.join('')})`;
}

/** The condition that an object of this catalog belongs to an extension. */
export const ofExtension = (catalog: string, oid: string): string =>
  `${oid} in (select objid from pg_depend where classid = '${catalog}'::regclass and deptype = 'e')`;

// Asking whether a foreign table can be written is an error when its wrapper has no handler, also through a view.
const withoutHandler = `
  with recursive inert(oid) as (
    select f.ftrelid from pg_foreign_table f
    join pg_foreign_server s on s.oid = f.ftserver
    join pg_foreign_data_wrapper w on w.oid = s.srvfdw
    where w.fdwhandler = 0
    union
    select r.ev_class from inert
    join pg_depend d on d.refobjid = inert.oid and d.refclassid = 'pg_class'::regclass and d.classid = 'pg_rewrite'::regclass
    join pg_rewrite r on r.oid = d.objid
  ) select oid from inert`;

// The tables that have an AFTER trigger on insert or update, themselves or in a partition. In tgtype, 2 is BEFORE, 4 is
// INSERT and 16 is UPDATE.
const withLateTriggers = `
  select coalesce(pg_partition_root(tgrelid), tgrelid) from pg_trigger
  where not tgisinternal and tgtype & 2 = 0 and tgtype & 20 > 0`;

// Columns that newer servers added are read through to_jsonb, so that older ones take the same queries.
const queries = (userSchema: string): Record<keyof Catalog, string> => ({
  namespaces: `
    select n.nspname as name, has_schema_privilege(n.oid, 'USAGE') as usable,
      ${ofExtension('pg_namespace', 'n.oid')} as "ofExtension"
    from pg_namespace n where ${userSchema}`,
  relations: `
    select c.oid, n.nspname as schema, c.relname as name, c.relkind as kind, d.description as comment,
      ${ofExtension('pg_class', 'c.oid')} as "ofExtension",
      case when n.nspname in ('pg_catalog', 'information_schema') then 0
        when c.relkind in ('r', 'p') then 28
        when c.relkind = 'm' or c.oid in (${withoutHandler}) then 0
        else pg_relation_is_updatable(c.oid, true) end as writes,
      c.oid in (${withLateTriggers}) as triggered, c.relrowsecurity as "rowSecurity"
    from pg_class c
    join pg_namespace n on n.oid = c.relnamespace
    left join pg_description d on d.objoid = c.oid and d.classoid = 'pg_class'::regclass and d.objsubid = 0
    where c.relkind in ('r', 'p', 'v', 'm', 'f') and not c.relispartition and ${userSchema}`,
  attributes: `
    select a.attrelid as relation, a.attnum as number, a.attname as name, a.atttypid as type, a.atttypmod as modifier,
      format_type(a.atttypid, a.atttypmod) as formatted, a.attndims as dimensions, a.attidentity as identity,
      case when c.relkind <> 'v' then a.attgenerated <> ''
        when c.relhastriggers or c.oid in (${withoutHandler}) then false
        else not pg_column_is_updatable(c.oid, a.attnum, true) and pg_relation_is_updatable(c.oid, true) & 20 = 20
        end as computed,
      pg_get_expr(d.adbin, d.adrelid) like 'nextval(%' as serial, pg_get_expr(d.adbin, d.adrelid) as "defaultSql",
      (a.attrelid, a.attnum) in (
        select k.conrelid, k.conkey[1] from pg_constraint k
        where k.contype = 'n' and (not k.convalidated or k.connoinherit and k.conrelid in (select inhparent from pg_inherits))
      ) as "mayBreakNotNull",
      case when c.relkind = 'f' or c.relname like 'kysely%' or n.nspname in ('pg_catalog', 'information_schema') then json_build_object(
        'name', a.attname, 'isNullable', not a.attnotnull, 'hasDefaultValue', a.atthasdef,
        'comment', col_description(c.oid, a.attnum)) end as base
    from pg_attribute a
    join pg_class c on c.oid = a.attrelid
    join pg_namespace n on n.oid = c.relnamespace
    left join pg_attrdef d on d.adrelid = a.attrelid and d.adnum = a.attnum
    where a.attnum > 0 and not a.attisdropped and c.relkind in ('r', 'p', 'v', 'm', 'f', 'c')
      and not c.relispartition and ${userSchema}
    order by a.attrelid, a.attnum`,
  types: `
    select t.oid, n.nspname as schema, t.typname as name, t.typtype as kind, t.typrelid as relation,
      case t.typtype when 'd' then t.typbasetype
        when 'r' then (select r.rngsubtype from pg_range r where r.rngtypid = t.oid)
        when 'm' then (select r.rngtypid from pg_range r where to_jsonb(r) ->> 'rngmultitypid' = t.oid::text)
        else e.oid end as inner,
      e.oid is not null as "isArray", t.typtypmod as modifier, t.typndims as dimensions,
      t.typnotnull as "notNull", t.typdefaultbin is not null as "hasDefault",
      ${ofExtension('pg_type', 't.oid')} as "ofExtension",
      case t.typtype when 'e' then
        array(select l.enumlabel::text from pg_enum l where l.enumtypid = t.oid order by l.enumsortorder) end as labels,
      t.typdelim as delimiter,
      case when t.typtype = 'b' and t.typcategory <> 'A'
        and t.oid not in (select castsource from pg_cast where castcontext = 'i' and castsource <> casttarget) then array(
          select oprname::text from pg_operator where oprname in ('=', '<>', '<') and oprleft = t.oid and oprright = t.oid
          union select m.amname::text from pg_opclass o join pg_am m on m.oid = o.opcmethod
          where o.opcintype = t.oid and o.opcdefault
        ) end as abilities,
      case t.typtype when 'e' then obj_description(t.oid, 'pg_type') end as comment
    from pg_type t
    join pg_namespace n on n.oid = t.typnamespace
    left join pg_type e on e.typarray = t.oid`,
  indexes: `
    select i.indrelid as relation, c.relname as name, (i.indkey::int2[])[0:i.indnkeyatts - 1] as columns,
      i.indisprimary as primary, i.indpred is not null as partial, not i.indimmediate as deferrable,
      i.indisexclusion as temporal, to_jsonb(i) -> 'indnullsnotdistinct' as "nullsNotDistinct",
      case when i.indexprs is not null then
        array(select pg_get_indexdef(i.indexrelid, n, false) from generate_series(1, i.indnkeyatts) n order by n) end as terms
    from pg_index i
    join pg_class c on c.oid = i.indexrelid
    join pg_namespace n on n.oid = c.relnamespace
    where i.indisunique and (i.indisvalid or i.indisprimary) and ${userSchema}`,
  foreignKeys: `
    select k.conrelid as relation, k.conname as name, k.conkey as columns, n.nspname as schema, c.relname as table,
      k.convalidated as validated, k.condeferrable as deferrable,
      array(
        select a.attname::text from unnest(k.confkey) with ordinality as part(number, place)
        join pg_attribute a on a.attrelid = k.confrelid and a.attnum = part.number order by part.place
      ) as references
    from pg_constraint k
    join pg_class c on c.oid = k.confrelid
    join pg_namespace n on n.oid = c.relnamespace
    where k.contype = 'f' and k.conparentid = 0 and to_jsonb(k) ->> 'conperiod' is distinct from 'true'`,
  checks: `
    select case k.conrelid when 0 then k.contypid else k.conrelid end as owner, k.conrelid = 0 as "ofDomain",
      k.conname as name, k.conkey as columns, pg_get_expr(k.conbin, k.conrelid) as expression
    from pg_constraint k
    where k.contype = 'c' and to_jsonb(k) ->> 'conenforced' is distinct from 'false'`,
});

/** Reads pg_catalog, which shows a role the same keys as it shows the owner. */
export async function readCatalog(source: SchemaSource, schemas: string): Promise<Catalog> {
  const catalog: Record<string, unknown[]> = {};
  for (const [name, sql] of Object.entries(queries(schemas))) catalog[name] = await jsonRows(source, sql);
  return catalog as unknown as Catalog;
}
