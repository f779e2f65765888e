import { InvalidQueryError } from '../errors/usage.js';
import { describe, partOf, queryOf } from '../tree/brands.js';
import { compound, derivedSource, flatOutputs, reselect, writtenSource } from '../tree/derive.js';
import type { Node } from '../tree/nodes.js';
import { castTo, coerce, operation, typeOf } from '../tree/operands.js';
import type { CteNode, SelectNode } from '../tree/statements.js';
import { makeSource } from '../tree/table.js';
import type { Unmet } from '../typing/conditions.js';
import type { Outputs } from '../typing/correlation.js';
import type { Derived, NotFlat, Partner, QueryTable, UnionMistakes, UnitedColumns } from '../typing/derived.js';
import type { NeedsOf, Nullable, NullOf, TypeOf, Value, Verdict } from '../typing/facts.js';
import type { NullIn, RowFrom } from '../typing/selection.js';
import type { AnyQuery, QuerySummary, state, ValuesOf } from '../typing/state.js';
import type { ReadOf, SqlType } from '../values/sql-type.js';
import { checkName } from './sources.js';
import { tableOf } from './table.js';

type CteMistakes<Query extends AnyQuery> =
  NotFlat<Query[typeof state]['columns']> | Unmet<Query[typeof state]['needs'], never, 'a CTE', 'bound'>;

/**
 * A query as a table whose WITH clause is added wherever it is used. On PostgreSQL it may be a write, whose columns are those of its `returning`.
 *
 * @example
 * const top = cte('top', from(orders).orderBy({ total: 'desc' }).limit(10));
 * await db.from(top).join(customer, customer.id.eq(top.customerId)).all();
 */
export function cte<const Name extends string, Query extends AnyQuery>(
  name: Name,
  query: Verdict<Query, CteMistakes<Query>>,
  options?: { readonly materialized?: boolean | undefined },
): QueryTable<Name, Query> {
  const body = partOf(query);
  checkName(name, 'cte');
  if (body && 'definition' in body) return tableOf(writtenSource(name, body, options?.materialized));
  if (body?.kind !== 'select') throw new InvalidQueryError(`cte takes a query or a write, not ${describe(query)}.`);
  const node: CteNode = { name, body: () => body, materialized: options?.materialized };
  return tableOf(derivedSource(name, body, { kind: 'cte', cte: node }));
}

/** A recursive CTE's columns take their types from its first rows, so those must have room for the later ones. */
function widened(node: Node, type: SqlType): Node {
  if (type.kind === 'text') return operation({ name: 'widen text', template: '{0}::text' }, type, [node]);
  if (type.kind === 'numeric' && typeOf(node).kind === 'numeric')
    return operation({ name: 'widen numeric', template: '{0}::numeric' }, type, [node]);
  return type.family === 'number' ? castTo(node, type) : coerce(node, type);
}

type Keys<First extends QuerySummary> = keyof First['row'];

type TurnsNull<First extends QuerySummary, Next extends QuerySummary, K = Keys<First>> =
  K extends Keys<First>
    ? null extends First['row'][K]
      ? never
      : null extends Next['row'][Partner<K, Next['row']>]
        ? true
        : never
    : never;

/** The keys whose value a step makes from the CTE itself, and that may so hold what an earlier step put under any key. */
type Carried<Name, First extends QuerySummary, Next extends QuerySummary, K = Keys<First>> = K extends unknown
  ? null extends NullIn<NullOf<Next['columns'][Partner<K, Next['columns']>]>, Name | Next['missing']>
    ? K
    : never
  : never;

/** The texts that a step can bring under a key where the first rows cannot. */
type NewTexts<First extends QuerySummary, Next extends QuerySummary, K = Keys<First>> =
  K extends Keys<First>
    ? TypeOf<Next['columns'][Partner<K, Next['columns']>]> extends infer Type extends SqlType<'text'>
      ? ReadOf<Type> extends First['row'][K]
        ? never
        : Type
      : never
    : never;

/** Columns with what later steps may carry into them: `Null` into the `Carriers`, and `Texts` into any made from the CTE. */
type Carrying<Name, Columns, Step, Carriers, Null, Texts extends SqlType> = {
  [K in keyof Columns]: Columns[K] extends Value<infer Type, infer Own, never, never, infer Key>
    ? Value<
        Type | ([Type['kind'], Name] extends ['text', NeedsOf<Step[Partner<K, Step>]>] ? Texts : never),
        Own | (K extends Carriers ? Null : never),
        never,
        never,
        Key
      >
    : never;
};

type Recursive<
  Name extends string,
  First extends QuerySummary,
  Next extends QuerySummary,
  Columns = Carrying<
    Name,
    UnitedColumns<Outputs<First>, Outputs<Next>>,
    Next['columns'],
    Carried<Name, First, Next>,
    [TurnsNull<First, Next>] extends [never] ? never : Nullable,
    [NewTexts<First, Next>] extends [never]
      ? never
      : Extract<TypeOf<ValuesOf<First['columns'] | Next['columns']>>, SqlType<'text'>>
  >,
> = Derived<Name, Columns, RowFrom<Columns, Nullable>, First['dialect'], never, false, First['edition']>;

/**
 * A CTE that starts with the rows of `first`, and adds those of `next` until that gives none. `next` is given the rows
 * of the step before. With `distinct`, a row that has come already is dropped, which ends a cycle.
 *
 * @example
 * const numbers = recursiveCte('numbers', select({ n: val(1) }), (self) =>
 *   from(self).where(self.n.lt(10)).select({ n: self.n.plus(1) }));
 */
export function recursiveCte<const Name extends string, First extends AnyQuery, Next extends AnyQuery>(
  name: Name,
  first: Verdict<First, CteMistakes<First>>,
  next: (
    self: QueryTable<Name, First>,
  ) => Verdict<Next, UnionMistakes<First[typeof state]['columns'], Next[typeof state]['columns']> | CteMistakes<Next>>,
  options?: { readonly distinct?: boolean | undefined },
): Recursive<Name, First[typeof state], Next[typeof state]> {
  const start = queryOf(first, 'recursiveCte');
  const operator = options?.distinct ? 'union' : 'union all';
  const origin = {
    kind: 'cte',
    cte: { name: checkName(name, 'recursiveCte'), body: (): SelectNode => body, recursive: true },
  } as const;
  const tableLike = <Public>(query: SelectNode): Public =>
    tableOf(
      makeSource(
        name,
        Array.from(derivedSource(name, query).columns.values(), (column) => ({ ...column, nullable: true })),
        origin,
      ),
    );
  const step = queryOf(next(tableLike(start)), 'The function of recursiveCte');
  const whole = compound(operator, start, step);
  const types = flatOutputs(whole).map(({ value }) => typeOf(value));
  const later = flatOutputs(step);
  const widen = (query: SelectNode, outputs = flatOutputs(query)): SelectNode =>
    reselect(
      query,
      flatOutputs(start).map(({ key, value: own }, index) => {
        const pick = (all: typeof outputs): Node => (all.find((output) => output.key === key) ?? all[0]!).value;
        const alike =
          own.kind === 'column' && pick(later).kind === 'column' && typeOf(own).name === typeOf(pick(later)).name;
        return { key, value: alike ? pick(outputs) : widened(pick(outputs), types[index]!) };
      }),
    );
  const body = compound(operator, widen(start), widen(step));
  return tableLike(whole);
}
