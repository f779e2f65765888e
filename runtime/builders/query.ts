import { depthChecked } from '../errors/depth.js';
import { InvalidQueryError } from '../errors/usage.js';
import { checkOptionNames, milliseconds } from '../session/options.js';
import { describe, isPlainObject, part, partOf, queryOf } from '../tree/brands.js';
import { combine } from '../tree/conditions.js';
import { attachedSource, compound } from '../tree/derive.js';
import { parseCondition } from '../tree/formats.js';
import { parseCount } from '../tree/limits.js';
import { merge } from '../tree/merge.js';
import { nested } from '../tree/nested.js';
import type { Node } from '../tree/nodes.js';
import { reference } from '../tree/operands.js';
import { parseOrder } from '../tree/order.js';
import { parseCompare, parseFiltered } from '../tree/prune.js';
import { relatedRows, relationOf } from '../tree/relations.js';
import type { JoinType, Lock, SelectNode, Selected, SetOperator } from '../tree/statements.js';
import { copyOf, selectFrom, sourcesOf } from '../tree/statements.js';
import { sourceOf } from '../tree/table.js';
import type { LockOptions } from '../typing/clauses.js';
import { soleArgument, soleCondition } from './arguments.js';
import { parseParams } from './fragment.js';
import { parseJoin } from './join.js';
import type { Engine } from './run/engine.js';
import { optionsKey } from './run/engine.js';
import { QueryRunner } from './run/query-runner.js';
import type { ReadOptions } from './run/reading.js';
import { parseSelection, wholeTable } from './selection.js';
import { refuseJson } from './unrun.js';

const terms = (inputs: readonly unknown[], taker: string): Node[] =>
  inputs.flat().map((term) => reference(term, taker));

/** Every select query at run time. `Query` in the typings says what each method means. */
export class QueryBuilder extends QueryRunner {
  /** A subclass's methods give the subclass. */
  #next(select: SelectNode, options: ReadOptions): this {
    return new (this.constructor as new (select: SelectNode, options: ReadOptions) => this)(select, options);
  }

  #set<Key extends keyof SelectNode>(clause: Key, value: SelectNode[Key]): this {
    const select: { -readonly [Own in keyof SelectNode]: SelectNode[Own] } = copyOf(this[part]);
    select[clause] = value;
    return this.#next(select, this[optionsKey]);
  }

  #option(changes: Partial<ReadOptions>): this {
    return this.#next(this[part], { ...this[optionsKey], ...changes });
  }

  #add(clause: 'where' | 'having', operator: 'and' | 'or', condition: Node | undefined): this {
    return this.#set(clause, combine(operator, this[part][clause], condition));
  }

  #join(type: JoinType, table: unknown, on: readonly unknown[], lateral = false): this {
    return this.#set('joins', [...this[part].joins, ...parseJoin(type, table, on, sourcesOf(this[part]), lateral)]);
  }

  #combine(operator: SetOperator, other: unknown): this {
    const found = partOf(other);
    return this.#next(
      compound(operator, this[part], found?.kind === 'fragment' ? found : queryOf(other, operator)),
      this[optionsKey],
    );
  }

  #lock(strength: Lock['strength'], options: LockOptions = {}): this {
    checkOptionNames('A lock', options, ['skipLocked', 'noWait', 'of']);
    const { skipLocked, noWait, of = [] } = options;
    if (skipLocked && noWait) throw new InvalidQueryError('A lock takes skipLocked or noWait, not both.');
    const wait = skipLocked ? 'skip locked' : noWait ? 'nowait' : undefined;
    return this.#set('lock', { strength, wait, of: of.map((table) => sourceOf(table, 'A lock')) });
  }

  where(...given: unknown[]): this {
    return this.#add('where', 'and', parseCondition(soleCondition(given)));
  }

  andWhere(...given: unknown[]): this {
    return this.#add('where', 'and', parseCondition(soleCondition(given)));
  }

  orWhere(...given: unknown[]): this {
    return this.#add('where', 'or', parseCondition(soleCondition(given)));
  }

  setWhere(...given: unknown[]): this {
    return this.#set('where', parseCondition(soleCondition(given)));
  }

  filterWhere(...given: unknown[]): this {
    return this.#add('where', 'and', parseFiltered(soleCondition(given)));
  }

  andFilterWhere(...given: unknown[]): this {
    return this.#add('where', 'and', parseFiltered(soleCondition(given)));
  }

  orFilterWhere(...given: unknown[]): this {
    return this.#add('where', 'or', parseFiltered(soleCondition(given)));
  }

  having(...given: unknown[]): this {
    return this.#add('having', 'and', parseCondition(soleCondition(given)));
  }

  andHaving(...given: unknown[]): this {
    return this.#add('having', 'and', parseCondition(soleCondition(given)));
  }

  orHaving(...given: unknown[]): this {
    return this.#add('having', 'or', parseCondition(soleCondition(given)));
  }

  setHaving(...given: unknown[]): this {
    return this.#set('having', parseCondition(soleCondition(given)));
  }

  filterHaving(...given: unknown[]): this {
    return this.#add('having', 'and', parseFiltered(soleCondition(given)));
  }

  andFilterHaving(...given: unknown[]): this {
    return this.#add('having', 'and', parseFiltered(soleCondition(given)));
  }

  orFilterHaving(...given: unknown[]): this {
    return this.#add('having', 'or', parseFiltered(soleCondition(given)));
  }

  andFilterCompare(column: unknown, value: unknown, operator = '='): this {
    return this.#add('where', 'and', parseCompare(column, value, operator));
  }

  join(table: unknown, ...on: unknown[]): this {
    return this.#join('join', table, on);
  }

  leftJoin(table: unknown, ...on: unknown[]): this {
    return this.#join('left join', table, on);
  }

  rightJoin(table: unknown, ...on: unknown[]): this {
    return this.#join('right join', table, on);
  }

  fullJoin(table: unknown, ...on: unknown[]): this {
    return this.#join('full join', table, on);
  }

  crossJoin(table: unknown, ...on: unknown[]): this {
    return this.#join('cross join', table, on);
  }

  joinLateral(table: unknown, ...on: unknown[]): this {
    return this.#join('join', table, on, true);
  }

  leftJoinLateral(table: unknown, ...on: unknown[]): this {
    return this.#join('left join', table, on, true);
  }

  select(...items: unknown[]): this {
    const selection = parseSelection(items, 'select');
    if (!selection.length) throw new InvalidQueryError('select needs at least one column.');
    return this.#set('selection', selection);
  }

  addSelect(...items: unknown[]): this {
    const { selection, from } = this[part];
    return this.#set(
      'selection',
      parseSelection(items, 'addSelect', selection ? [...selection] : from[0] && wholeTable(from[0])),
    );
  }

  distinct(on = true): this {
    return this.#set('distinct', !!on);
  }

  distinctOn(...inputs: unknown[]): this {
    if (!inputs.length) throw new InvalidQueryError('distinctOn needs at least one column.');
    return this.#set('distinct', terms(inputs, 'distinctOn'));
  }

  groupBy(...inputs: unknown[]): this {
    return this.#set('groupBy', terms(inputs, 'groupBy'));
  }

  addGroupBy(...inputs: unknown[]): this {
    return this.#set('groupBy', [...this[part].groupBy, ...terms(inputs, 'addGroupBy')]);
  }

  orderBy(...inputs: unknown[]): this {
    return this.#set('orderBy', parseOrder(inputs));
  }

  addOrderBy(...inputs: unknown[]): this {
    return this.#set('orderBy', [...this[part].orderBy, ...parseOrder(inputs)]);
  }

  limit(...given: unknown[]): this {
    return this.#set('limit', parseCount(soleArgument(given, 'Skip rows with offset().'), 'limit'));
  }

  offset(count: unknown): this {
    return this.#set('offset', parseCount(count, 'offset'));
  }

  union(other: unknown): this {
    return this.#combine('union', other);
  }

  unionAll(other: unknown): this {
    return this.#combine('union all', other);
  }

  intersect(other: unknown): this {
    return this.#combine('intersect', other);
  }

  except(other: unknown): this {
    return this.#combine('except', other);
  }

  mergeWith(other: unknown): this {
    return this.#next(merge(this[part], queryOf(other, 'mergeWith')), this[optionsKey]);
  }

  when(flag: unknown, change: (query: this) => unknown): unknown {
    if (!flag) return this;
    const changed = change(this);
    queryOf(changed, 'The result of when()');
    return changed;
  }

  with(requests: unknown): this {
    const [parent] = this[part].from;
    if (!parent || !isPlainObject(requests)) {
      throw new InvalidQueryError(
        `with() takes relations of the first table, such as { orders: true }, not ${describe(requests)}.`,
      );
    }
    const loaded = Object.entries(requests).flatMap(([key, request]): Selected<Node> | [] => {
      const { path, kind } = relationOf(parent, key);
      if (request === false || request === undefined) return [];
      const all = relatedRows(parent, path);
      if (request !== true && typeof request !== 'function')
        throw new InvalidQueryError(`The relation ${key} takes true or a function.`);
      const query =
        request === true
          ? all
          : queryOf(
              depthChecked(request as (query: QueryBuilder) => unknown)(freeQuery(all)),
              `The function for ${key}`,
            );
      const whole =
        query.guard === all.guard &&
        !(query.where ?? query.having ?? query.limit ?? query.offset) &&
        !query.joins.length;
      return { key, value: nested(kind === 'many' ? 'many' : 'single', query, kind === 'one' && whole) };
    });
    return this.#set('loaded', [...this[part].loaded, ...loaded]);
  }

  withCte(write: unknown): this {
    return this.#set('attached', [...(this[part].attached ?? []), attachedSource(write)]);
  }

  forUpdate(options?: LockOptions): this {
    return this.#lock('update', options);
  }

  forNoKeyUpdate(options?: LockOptions): this {
    return this.#lock('no key update', options);
  }

  forKeyShare(options?: LockOptions): this {
    return this.#lock('key share', options);
  }

  forShare(options?: LockOptions): this {
    return this.#lock('share', options);
  }

  params(values: unknown): this {
    return this.#set('params', parseParams(values, 'params'));
  }

  addParams(values: unknown): this {
    return this.#set('params', new Map([...(this[part].params ?? []), ...parseParams(values, 'addParams')]));
  }

  indexBy(index: NonNullable<ReadOptions['index']>): this {
    if (typeof index !== 'string' && typeof index !== 'function')
      throw new InvalidQueryError('indexBy takes a selected key or a function.');
    return this.#option({ index });
  }

  timeout(timeout: number): this {
    return this.#option({ timeout: milliseconds('timeout', timeout) });
  }

  signal(signal: AbortSignal): this {
    return this.#option({ signal });
  }

  cache(ttl = 3_600_000, dependency?: unknown): this {
    return this.#option({ cache: milliseconds('The time to cache for', ttl) ? { ttl, dependency } : undefined });
  }

  toJSON(): never {
    return refuseJson('query');
  }
}

const unbound: ReadOptions = { engine: undefined };

export const freeQuery = (select: SelectNode): QueryBuilder => new QueryBuilder(select, unbound);

export function queryFrom(tables: readonly unknown[], engine?: Engine): QueryBuilder {
  if (!tables.length) throw new InvalidQueryError('from needs a table.');
  return new QueryBuilder(selectFrom(tables.map((table) => sourceOf(table, 'from'))), { engine });
}
