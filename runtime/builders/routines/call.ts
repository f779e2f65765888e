import { InvalidQueryError } from '../../errors/usage.js';
import type { Node, Spelling } from '../../tree/nodes.js';
import { argument, castTo, coerce, typeOf } from '../../tree/operands.js';
import type { ParameterDefinition, RoutineDefinition, SignatureDefinition } from '../../tree/routine.js';
import type { SqlType } from '../../values/sql-type.js';
import type { Bound } from './overloads.js';

/** An argument of exactly its parameter's type, so that PostgreSQL chooses the overload that we did. */
export function argumentNode({ name, dialect }: RoutineDefinition, { parameter, input }: Bound): Node {
  const { type } = parameter;
  const node = coerce(argument(input, `${parameter.name} of ${name}`, type), type);
  const own = typeOf(node).cast;
  const isExact = own.name === type.cast.name && own.schema === type.cast.schema && own.array === type.cast.array;
  // An expression of integers may be a bigint to the server, as a count is.
  return dialect !== 'postgres' || (isExact && (node.kind === 'value' || type.kind !== 'integer'))
    ? node
    : castTo(node, type);
}

/** The template that converts a result as a column of its type is converted, such as MySQL's `bit`. */
export const usualForm = ({ storage }: SqlType): string => storage?.read ?? '{0}';

/** Braces in a name must not be taken for a template's own. */
const quotedName = (name: string): string => `"${name.replaceAll('"', '""').replaceAll('{', '{brace}')}"`;

/**
 * The template of a call's arguments, which are for `given`. PostgreSQL takes them by position up to the first parameter
 * that is left to its default, and by name from there on.
 */
export function argumentsTemplate(
  { name }: RoutineDefinition,
  { parameters }: SignatureDefinition,
  given: readonly ParameterDefinition[],
): string {
  const pieces = given.map((parameter, index) => {
    if (parameter === (parameters[index] ?? parameters.at(-1))) return `{${index}}`;
    if (parameter.sqlName && !parameter.variadic) return `${quotedName(parameter.sqlName)} => {${index}}`;
    throw new InvalidQueryError(`${name} cannot be given ${parameter.name} while a parameter before it is left out.`);
  });
  return pieces.join(', ');
}

/** How a call of a routine is written. Its name is that of no built-in, so no dialect replaces it. */
export function spellingOf(routine: RoutineDefinition, signature: SignatureDefinition, args: string): Spelling {
  const { format, dialect, name, schema, sqlName } = routine;
  return {
    name: `routine ${name}`,
    template: `(${args})`,
    routine: { format, dialect, name, ...(schema && { schema }), sqlName, unprefixed: true, columns: [] },
    writes: signature.volatile ?? signature.kind === 'procedure',
    nulls: 'maybe',
  };
}
