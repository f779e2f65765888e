import type { RelationDefinition } from '../tree/definition.js';
import { definitionOf } from '../tree/table.js';
import { checkModelOptions, InvalidModelError, mustKnow } from '../validation/errors.js';
import { definitionOfClass, type AnyRecordClass, type RecordDefinition } from './definition.js';

type LinkMap = Readonly<Record<string, string>>;

/** What `hasOne`, `hasMany` and `hasAggregate` were given. */
export interface Declaration {
  readonly kind: 'optional' | 'many' | 'aggregate';
  readonly target: unknown;
  readonly link: LinkMap | undefined;
  readonly aggregate?: unknown;
  readonly options: {
    readonly via?: string;
    readonly viaTable?: object;
    readonly viaLink?: LinkMap;
    readonly onCondition?: unknown;
    readonly inverseOf?: string;
    readonly query?: (query: unknown, sides: unknown) => unknown;
  };
}

/** A relation that a class declares or that a foreign key gives, with its names checked. */
export interface ResolvedRelation {
  readonly name: string;
  readonly kind: 'one' | 'optional' | 'many' | 'aggregate';
  readonly target: AnyRecordClass;
  /** Columns of the target, paired by position with `from`. */
  readonly to: readonly string[];
  /** Columns of the target of `via`, or without one, of the record itself. */
  readonly from: readonly string[];
  readonly via?: ResolvedRelation | undefined;
  readonly declaration?: Declaration;
}

/** The record's own columns that a relation starts from. */
export const startOf = (relation: ResolvedRelation): readonly string[] =>
  relation.via ? startOf(relation.via) : relation.from;

function fromForeignKey(own: RecordDefinition, { name, kind, path }: RelationDefinition): ResolvedRelation {
  const { table, to, from } = path.at(-1)!;
  const via =
    path.length > 1 ? fromForeignKey(own, { name: `${name} via`, kind: 'many', path: path.slice(0, -1) }) : undefined;
  return { name, kind, target: own.plainClassOf(table()), to, from, via };
}

function fromDeclaration(
  owner: AnyRecordClass,
  name: string,
  declaration: Declaration,
  within: readonly string[],
): ResolvedRelation {
  const own = definitionOfClass(owner);
  const where = `The relation ${name} of ${own.name}`;
  if (!(declaration as Declaration | undefined)?.options)
    throw new InvalidModelError(`${where} must come from hasOne, hasMany or hasAggregate.`);
  if (own.attributes.has(name)) throw new InvalidModelError(`${where} has the name of an attribute.`);
  if (within.includes(name)) throw new InvalidModelError(`${where} goes through itself.`);
  const { kind, link, options } = declaration;
  checkModelOptions(options, ['via', 'viaTable', 'viaLink', 'onCondition', 'inverseOf', 'query'], where);
  const related = definitionOfClass(declaration.target, where);
  const target = declaration.target as AnyRecordClass;

  if (!link) {
    const leading = (own.tableDefinition.relations ?? []).filter(({ path }) => path.at(-1)!.table() === related.table);
    const fitting = leading.filter((other) => (other.kind === 'many') === (kind !== 'optional'));
    const candidates = fitting.length > 0 ? fitting : leading;
    const found = leading.find((other) => other.name === name) ?? (candidates.length === 1 ? candidates[0] : undefined);
    if (found && !options.via && !options.viaTable)
      return { ...fromForeignKey(own, found), name, kind, target, declaration };
    throw new InvalidModelError(`${where} needs a link, since not exactly one foreign key gives it.`);
  }

  let via: ResolvedRelation | undefined;
  if (options.via !== undefined) via = relationOf(owner, options.via, [...within, name]);
  else if (options.viaTable) {
    definitionOf(options.viaTable, `${where}: viaTable`);
    const junction = {
      kind: 'many',
      target: own.plainClassOf(options.viaTable),
      link: options.viaLink ?? {},
      options: {},
    } as const;
    via = fromDeclaration(owner, `${name} via`, junction, within);
  }
  const [to, from] = [Object.keys(link), Object.values(link)];
  if (to.length === 0) throw new InvalidModelError(`${where} needs a link of at least one column.`);
  const start = via ? definitionOfClass(via.target) : own;
  for (const column of to) mustKnow(`column of ${related.name}`, column, related.source.columns.keys(), where);
  for (const column of from) mustKnow(`column of ${start.name}`, column, start.source.columns.keys(), where);
  return { name, kind, target, to, from, via, declaration };
}

const resolved = /* @__PURE__ */ new WeakMap<AnyRecordClass, Map<string, ResolvedRelation>>();

/** A class's relation: the one that it declares, or else the one that a foreign key gives. */
export function relationOf(owner: AnyRecordClass, name: string, within: readonly string[] = []): ResolvedRelation {
  const known = resolved.get(owner) ?? resolved.set(owner, new Map()).get(owner)!;
  let relation = known.get(name);
  if (relation) return relation;
  const definition = definitionOfClass(owner);
  // The getter is read on the prototype, so that a query knows the relations before it has any record.
  const declared = (Reflect.get(owner.prototype, 'relations') ?? {}) as Record<string, Declaration>;
  const generated = definition.tableDefinition.relations ?? [];
  mustKnow('relation', name, [...Object.keys(declared), ...generated.map((other) => other.name)], definition.name);
  relation = Object.hasOwn(declared, name)
    ? fromDeclaration(owner, name, declared[name]!, within)
    : fromForeignKey(
        definition,
        generated.find((other) => other.name === name)!,
      );
  known.set(name, relation);
  return relation;
}
