import { alias, and, coalesce, concat, cte, from, greatest, InvalidQueryError, many, not, or, sql } from 'typed-qb';
import { describe, expect, it } from 'vitest';
import { openDatabases } from '../support/databases.js';

const nest = <Level>(depth: number, innermost: Level, around: (inner: Level, level: number) => unknown) => {
  let level: unknown = innermost;
  for (let count = 0; count < depth; count++) level = around(level as Level, count);
  return level as Level;
};

describe.each(await openDatabases(['PostgreSQL']))('nesting on $name', ({ db, tables: { customer } }) => {
  const ann = customer.id.eq(1);
  const ids = from(customer).where(ann).select('id');

  /** Each holds for Ann alone, at an even depth. */
  const conditions: Record<string, (depth: number) => unknown> = {
    'not, as an operator': (depth) => nest(depth, { id: 1 }, (inner) => ['not', inner]),
    'not, as a function': (depth) => nest(depth, ann, (inner) => not(inner)),
    'and and or, as operators': (depth) => nest(depth, { id: 1 }, (inner, n) => [n % 2 ? 'and' : 'or', ann, inner]),
    'and and or, as functions': (depth) => nest(depth, ann, (inner, n) => (n % 2 ? and : or)(ann, inner)),
    fragments: (depth) => nest(depth, sql`${ann}`, (inner) => sql`(${inner})`),
    arithmetic: (depth) => nest(depth, customer.id, (inner) => inner.plus(0)).eq(1),
    coalesce: (depth) => nest(depth, customer.id, (inner) => coalesce(inner, 0)).eq(1),
    greatest: (depth) => nest(depth, customer.id, (inner) => greatest(inner, 0)).eq(1),
    concat: (depth) => concat(customer.name, ...(Array<string>(depth).fill('') as [string])).eq('Ann'),
    'JSON paths': (depth) => and(ann, nest(depth, customer.profile, (inner) => inner.get('a' as never)).isNull()),
    'list subqueries': (depth) => customer.id.in(nest(depth, ids, (inner) => ids.where(customer.id.in(inner)))),
    'derived tables': (depth) => customer.id.in(nest(depth, ids, (inner) => from(alias(inner, 'level')))),
    'unions and intersections': (depth) =>
      customer.id.in(nest(depth, ids, (inner, n) => (n % 2 ? inner.union(ids) : inner.intersect(ids)))),
  };

  const uses: Record<string, (condition: typeof ann) => Promise<unknown>> = {
    where: (condition) => db.from(customer).where(condition).count(),
    filterWhere: (condition) => db.from(customer).filterWhere(condition).count(),
    select: async (condition) =>
      (
        await db
          .from(customer)
          .select({ x: and(condition) })
          .column()
      ).filter(Boolean).length,
    page: async (condition) => (await db.from(customer).where(condition).distinct().page({ size: 1 })).total,
    seek: async (condition) => (await db.from(customer).where(condition).orderBy('id').seek({ size: 9 })).rows.length,
    update: async (condition) => (await db.update(customer).set({ age: 34 }).where(condition).run()).rowCount,
  };

  const tooDeep = async (run: () => Promise<unknown>) => {
    const outcome = await Promise.resolve()
      .then(run)
      .catch((error: unknown) => error);
    // Some kinds are walked with no recursion, and then the server has a limit of its own.
    if (!(outcome instanceof InvalidQueryError))
      expect(String(outcome)).toMatch(/^1$|QueryError: (stack depth|memory)/);
    else expect(outcome.message).toMatch(/nested too deeply/);
  };

  describe.each(Object.entries(conditions))('%s', (_, condition) => {
    it.each(Object.entries(uses))('works 100 deep in %s, and is clearly refused far deeper', async (_, use) => {
      expect(await use(condition(100) as never)).toBe(1);
      await tooDeep(() => use(condition(20_000) as never));
    });
  });

  it('holds for relations, nested rows, selected values and CTEs too', async () => {
    type Rows = typeof ids;
    const referrers = (depth: number) => (query: Rows) =>
      depth ? query.with({ referrer: referrers(depth - 1) } as never) : query;
    const queries: ((depth: number) => unknown)[] = [
      (depth) => referrers(depth)(ids),
      (depth) => nest(depth, ids, (inner) => ids.select({ id: many(inner) })),
      (depth) => nest(depth, ids, (inner) => ids.select({ id: inner })),
      (depth) => nest(depth, ids, (inner, n) => from(cte(`level${n}`, inner))),
    ];
    for (const query of queries) {
      const rows = async (depth: number) => (await (query(depth) as Rows).all(db)).length;
      expect(await rows(100)).toBe(1);
      await tooDeep(() => rows(20_000));
    }
  });

  it('refuses a condition that holds itself, and one that doubles at each level', () => {
    const circular: unknown[] = ['not'];
    circular.push(circular);
    expect(() => from(customer).where(circular as never)).toThrow(/holds itself/);
    const doubled = nest(40, customer.id, (inner) => inner.plus(inner));
    expect(() => from(customer).where(doubled.eq(1)).toSql()).toThrow(/too large/);
  });
});
