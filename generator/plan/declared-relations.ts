import { kindOf, quoted } from '../../runtime/errors/suggest.js';
import { isRecord } from '../config/validate.js';
import type { DeclaredRelation, SchemaConfig, ViaRelation } from '../schema/config.js';
import type { DataType } from '../schema/model.js';
import { sortedBy } from '../schema/order.js';
import { tableDirectory } from './columns.js';
import { aName, type Check, checkFields, Directory, oneOf, placeOf, refuse } from './entries.js';
import { isUnique } from './keys.js';
import type { ColumnPlan, RelationPlan, TablePlan } from './model.js';

interface Entry<Value> {
  readonly place: string;
  readonly table: TablePlan;
  readonly name: string;
  readonly value: Value;
}

const namesOnly = (values: unknown[], least: number): boolean =>
  values.length >= least && values.every((value) => !aName(value));
const declaredChecks: Record<keyof DeclaredRelation, Check> = {
  table: aName,
  on: (value) =>
    isRecord(value) && namesOnly(Object.values(value), 1)
      ? undefined
      : "pairs of columns, such as { customerId: 'id' }",
  kind: oneOf('one', 'optional', 'many'),
  inverse: aName,
};
const viaChecks: Record<keyof ViaRelation, Check> = {
  via: (value) =>
    Array.isArray(value) && namesOnly(value, 2) ? undefined : "two or more relations, such as ['orders', 'orderItems']",
};

/** An entry that was written for edition 1 still finds its relation in edition 2. */
const relationOf = (place: string, table: TablePlan, name: string): RelationPlan =>
  new Directory(
    `relation of ${table.name} named`,
    table.relations,
    (relation) => relation.name,
    (relation) => relation.plainName ?? relation.name,
  ).get(place, name);

const columnOf = (place: string, table: TablePlan, name: string): ColumnPlan =>
  new Directory(
    `column of ${table.name} named`,
    table.columns,
    (column) => column.source.name,
    (column) => column.name,
  ).get(place, name);

function add(place: string, table: TablePlan, relation: RelationPlan): void {
  const { name } = relation;
  if (name === '__proto__') refuse(place, 'a relation cannot be named "__proto__".');
  if (table.columns.some((column) => column.name === name))
    refuse(place, `${table.name} has a column named ${quoted(name)}.`);
  if (table.relations.some((other) => other.name === name))
    refuse(place, `${table.name} has a relation named ${quoted(name)} already.`);
  table.relations = sortedBy([...table.relations, relation], (each) => each.name);
}

/** Types of one family can be compared. */
function familyOf(type: DataType): string {
  if (/integer|int$|numeric|real|double|flag/i.test(type.kind)) return 'number';
  if (/^(text|char|citext)$/.test(type.kind)) return 'text';
  return /^(date|timestamp)/.test(type.kind) ? 'date' : type.kind;
}

function declare(
  { place, table, name, value }: Entry<DeclaredRelation>,
  tables: Directory<TablePlan>,
  strict: boolean,
): void {
  checkFields(place, value, declaredChecks);
  if (!value.table || !value.on) refuse(place, 'a relation needs `table` and `on`, or else `via`.');
  const target = tables.get(place, value.table);
  const pairs = Object.entries(value.on).map(
    ([own, other]) => [columnOf(place, table, own), columnOf(place, target, other)] as const,
  );
  for (const [own, other] of pairs) {
    if (!strict || familyOf(own.type) === familyOf(other.type)) continue;
    refuse(
      place,
      `${own.name} is ${own.source.declaredType}, and cannot be compared with ${target.name}.${other.name}, which is ${other.source.declaredType}.`,
    );
  }
  const from = pairs.map(([own]) => own.name);
  const to = pairs.map(([, other]) => other.name);
  const nullable = pairs.find(([own]) => own.nullable)?.[0];
  if (value.kind === 'one' && nullable)
    refuse(place, `${nullable.name} can be null, so the \`kind\` must be "optional".`);
  add(place, table, {
    name,
    kind: value.kind ?? (isUnique(target, to) ? 'optional' : 'many'),
    path: [{ from, table: target, to }],
  });
  if (value.inverse) {
    add(place, target, {
      name: value.inverse,
      kind: isUnique(table, from) ? 'optional' : 'many',
      path: [{ from: to, table, to: from }],
    });
  }
}

/** A relation may go via one that is declared further down, so each is added when it is first needed. */
function declareVias(entries: readonly Entry<ViaRelation>[]): void {
  const waiting = new Set(entries);
  function resolve(entry: Entry<ViaRelation>, trail: readonly Entry<ViaRelation>[]): void {
    const { place, table, name, value } = entry;
    if (trail.includes(entry)) refuse(place, 'the relation goes via itself.');
    checkFields(place, value, viaChecks);
    let reached = table;
    const steps = value.via.map((step) => {
      const needed = [...waiting].find((other) => other.table === reached && other.name === step);
      if (needed) resolve(needed, [...trail, entry]);
      const relation = relationOf(place, reached, step);
      reached = relation.path.at(-1)!.table;
      return relation;
    });
    const kind = (['many', 'optional'] as const).find((loose) => steps.some((step) => step.kind === loose)) ?? 'one';
    add(place, table, { name, kind, path: steps.flatMap((step) => step.path) });
    waiting.delete(entry);
  }
  for (const entry of waiting) resolve(entry, []);
}

/** Applies the config's `relations`: first the renames, so that the other entries use the new names. */
export function applyRelationConfig(tables: readonly TablePlan[], config: SchemaConfig, strict: boolean): void {
  const directory = tableDirectory(tables);
  const renames: (Entry<string | false> & { relation: RelationPlan })[] = [];
  const declared: Entry<DeclaredRelation>[] = [];
  const vias: Entry<ViaRelation>[] = [];
  for (const [key, value] of Object.entries(config.relations ?? {})) {
    const place = placeOf('relations', key);
    const [table, name] = directory.split(place, key);
    if (value === false || (typeof value === 'string' && value !== '')) {
      renames.push({ place, table, name, value, relation: relationOf(place, table, name) });
    } else if (typeof value === 'string' || !isRecord(value)) {
      refuse(
        place,
        `expected a new name, false or an object, got ${value === '' ? 'an empty string' : kindOf(value)}.`,
      );
    } else if ('via' in value && value.via !== undefined)
      vias.push({ place, table, name, value: value as ViaRelation });
    else declared.push({ place, table, name, value: value as DeclaredRelation });
  }
  for (const { table, relation } of renames) table.relations = table.relations.filter((other) => other !== relation);
  for (const { place, table, relation, value } of renames)
    if (value !== false) add(place, table, { ...relation, name: value });
  for (const entry of declared) declare(entry, directory, strict);
  declareVias(vias);
}
