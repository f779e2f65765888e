// The option `inverseOf`: records that were loaded through a relation know the record that they were loaded for.
import { InvalidModelError } from '../validation/errors.js';
import { definitionOfClass, type AnyRecordClass } from './definition.js';
import { relationOf, type ResolvedRelation } from './relations.js';
import { sameRowAs, type RecordState } from './state.js';

const pairs = (a: readonly string[], b: readonly string[]): string =>
  a
    .map((name, index) => `${name} = ${b[index]}`)
    .sort()
    .join();

/** The relation that leads back, if one was named. It must follow the same columns the other way. */
export function inverseOf(owner: AnyRecordClass, relation: ResolvedRelation): ResolvedRelation | undefined {
  const name = relation.declaration?.options.inverseOf;
  if (name === undefined) return undefined;
  const inverse = relationOf(relation.target, name);
  const own = definitionOfClass(owner);
  const isDirect = [relation, inverse].every(({ via, kind }) => !via && kind !== 'aggregate');
  const leadsBack =
    definitionOfClass(inverse.target).table === own.table &&
    pairs(inverse.to, inverse.from) === pairs(relation.from, relation.to);
  if (isDirect && leadsBack) return inverse;
  throw new InvalidModelError(
    `The relation ${relation.name} of ${own.name} cannot have ${name} as its inverseOf: both must be direct, and link the same columns.`,
  );
}

/** Tells a record that `parent` is what its `inverse` relation leads to. */
export function pointBack(record: RecordState, inverse: ResolvedRelation, parent: RecordState): void {
  // `related` promises a record of the declared class with every column, which the parent may not be.
  const isWhole = [...parent.definition.source.columns.keys()].every((name) => parent.values.has(name));
  const isOfClass = !inverse.declaration || parent.model instanceof inverse.target;
  if (!isWhole || !isOfClass || record.relations?.get(inverse.name)?.eager) return;
  // A relation to many has further members, so it must still be read.
  if (inverse.kind === 'many') (record.knownMembers ??= new Map()).set(inverse.name, parent);
  else record.remember(inverse.name, { columns: inverse.from, eager: false, value: parent.model });
}

/** What was read of a relation to many, with the member that is already known in place of its copy. */
export function withKnownMember(state: RecordState, name: string, members: unknown): unknown {
  const known = state.knownMembers?.get(name);
  if (!known) return members;
  const isKnown = sameRowAs(known);
  const replaced = (member: unknown): unknown => (isKnown(member) ? known.model : member);
  if (Array.isArray(members)) return members.map(replaced);
  return new Map([...(members as Map<unknown, unknown>)].map(([key, member]) => [key, replaced(member)]));
}
