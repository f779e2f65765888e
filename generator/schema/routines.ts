import type { ColumnSchema, QualifiedName } from './model.js';

/** A parameter or a result of a routine. One with no name has an empty one. */
export type ValueSchema = Pick<ColumnSchema, 'name' | 'type' | 'declaredType' | 'traits'>;

/** A parameter that a call must write. The OUT parameters of a function are its results instead. */
export interface ParameterSchema extends ValueSchema {
  readonly mode: 'in' | 'out' | 'inout';
  readonly hasDefault?: boolean;
  /** It takes the rest of the arguments, each of which has `type`. */
  readonly variadic?: boolean;
}

/** One overload of a stored function, procedure or aggregate. */
export interface RoutineSchema extends QualifiedName {
  /** A `function` gives one value, and a `table function` gives rows. */
  readonly kind: 'function' | 'table function' | 'aggregate' | 'procedure';
  readonly parameters: readonly ParameterSchema[];
  /** The one value of a function or an aggregate, or the columns of a table function. */
  readonly results: readonly ValueSchema[];
  /** The table whose rows it gives, if any. */
  readonly rowsOf?: QualifiedName | undefined;
  /** It may write. */
  readonly volatile: boolean;
  readonly comment?: string | undefined;
  /** The system or an extension made it, so it is generated only on request. */
  readonly isForeign?: boolean;
  /** Why it cannot be typed, as the end of a sentence. */
  readonly problem?: string | undefined;
}

const spelt = ({ name, declaredType }: ValueSchema): string => `${name} ${declaredType}`.trim();

/** `(film_id integer, note text = default)` */
export function parameterList({ parameters }: RoutineSchema): string {
  const texts = parameters.map((each) =>
    [each.mode !== 'in' && each.mode, each.variadic && 'variadic', spelt(each), each.hasDefault && '= default']
      .filter(Boolean)
      .join(' '),
  );
  return `(${texts.join(', ')})`;
}

/** What follows a routine's name in its comment and in the list of changes. */
export function describeRoutine(routine: RoutineSchema): string {
  const { kind, results, volatile } = routine;
  if (kind === 'procedure') return `${parameterList(routine)} procedure`;
  const result = kind === 'table function' ? `table (${results.map(spelt).join(', ')})` : results[0]!.declaredType;
  return `${parameterList(routine)} ${kind === 'aggregate' ? 'aggregates to' : 'returns'} ${result}${volatile ? ', volatile' : ''}`;
}
