// Chooses the overload that a call means. It must be the one that the compiler chose, or the result would have another type.
import { didYouMean, quoted } from '../../errors/suggest.js';
import { InvalidQueryError } from '../../errors/usage.js';
import { describe, isList, isPlainObject, partOf } from '../../tree/brands.js';
import { nodeOf, typeOf } from '../../tree/operands.js';
import type { ParameterDefinition, RoutineDefinition, SignatureDefinition } from '../../tree/routine.js';
import type { SqlType, TypeKind } from '../../values/sql-type.js';

/** An argument, with the parameter that it is for. */
export interface Bound {
  readonly parameter: ParameterDefinition;
  readonly input: unknown;
}

/** It mirrors `Narrower` in the typings. */
const narrower: Partial<Record<TypeKind, readonly TypeKind[]>> = {
  bigint: ['integer'],
  numeric: ['integer', 'bigint', 'fraction'],
  double: ['integer', 'bigint', 'fraction', 'numeric'],
  timestamp: ['date'],
  timestamptz: ['date', 'timestamp'],
};

/** Whether a plain value has the TypeScript type that `type` takes. The compiler cannot tell 1.5 from 1, so neither may this. */
function takesValue(type: SqlType, value: unknown): boolean {
  switch (type.kind) {
    case 'integer':
    case 'fraction':
    case 'double':
      return typeof value === 'number';
    case 'bigint':
      // The config may have it read as a string.
      return ['bigint', 'number', typeof type.parse('1')].includes(typeof value);
    case 'numeric':
      return typeof value === 'number' || typeof value === 'string';
    case 'boolean':
      return typeof value === 'boolean';
    case 'enum':
      return type.labels!.includes(value as string);
    case 'timestamp':
    case 'timestamptz':
      return value instanceof Date || typeof value === 'string';
    case 'bytes':
      return value instanceof Uint8Array;
    case 'array':
      return isList(value) && value.every((member) => member === null || takesValue(type.element!, member));
    case 'set':
    case 'vector':
      return isList(value);
    case 'range':
      return isPlainObject(value) || isList(value);
    case 'composite':
      return isPlainObject(value) && type.fields!.every(([key]) => key in value);
    case 'json':
    case 'unknown':
      return true;
    default:
      return typeof value === 'string';
  }
}

function fits({ parameter: { type }, input }: Bound): boolean {
  const node = nodeOf(input);
  if (!node) return input === null || takesValue(type, input);
  const { kind, family } = typeOf(node);
  return (
    kind === 'unknown' || (family === type.family && (kind === type.kind || !!narrower[type.kind]?.includes(kind)))
  );
}

const inputsOf = ({ parameters }: SignatureDefinition): ParameterDefinition[] =>
  parameters.filter(({ mode }) => mode !== 'out');

/** Pairs a call's arguments with one overload's parameters, leaving out those that take their default. A string says why it cannot. */
function bind(signature: SignatureDefinition, args: readonly unknown[], byName: boolean): Bound[] | string {
  const parameters = inputsOf(signature);
  if (byName) {
    const names = parameters.map(({ name }) => name);
    const given = new Map(Object.entries(args[0] as object));
    const unknown = [...given.keys()].find((name) => !names.includes(name));
    if (unknown !== undefined) return `it has no parameter ${quoted(unknown)}.${didYouMean(unknown, names)}`;
    args = names.map((name) => given.get(name) as unknown);
  }
  const rest = parameters.find(({ variadic }) => variadic);
  if (!rest && args.length > parameters.length)
    return `it takes at most ${parameters.length} arguments, not ${args.length}.`;
  const all = Array.from({ length: Math.max(args.length, parameters.length) }, (_, index) => ({
    parameter: parameters[index] ?? rest!,
    input: args[index],
  }));
  const missing = all.find(
    ({ parameter, input }, index) => input === undefined && !(parameter.hasDefault && index < parameters.length),
  );
  if (missing) return `${missing.parameter.name} needs a value.`;
  const bound = all.filter(({ input }) => input !== undefined);
  const misfit = bound.find((each) => !fits(each));
  if (!misfit) return bound;
  const { parameter, input } = misfit;
  const node = nodeOf(input);
  return `${parameter.name} is ${parameter.type.name}, and cannot take ${node ? `${typeOf(node).name}. Use .cast()` : describe(input)}.`;
}

/** The first overload that the arguments fit, and the arguments for its parameters. */
export function chooseOverload(
  { name, signatures }: RoutineDefinition,
  args: readonly unknown[],
): [SignatureDefinition, Bound[]] {
  const isObject = args.length === 1 && isPlainObject(args[0]) && !partOf(args[0]);
  const problems = new Set<string>();
  for (const signature of signatures) {
    const bound = bind(signature, args, isObject && !!signature.takesNames);
    if (typeof bound !== 'string') return [signature, bound];
    problems.add(bound);
  }
  throw new InvalidQueryError(`${name} cannot be called so: ${[...problems].join(' Or: ')}`);
}
