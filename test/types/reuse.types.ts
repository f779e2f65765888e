// Code that is shared between tables or queries, and the habits of other libraries.
import type { AliasOf, AnyTable, Changes, ConditionOn, Database, NewRow, QueryOn, RowOf, Table } from 'typed-qb';
import type { TableWith, Transaction, types } from 'typed-qb';
import { alias, and, from, like, not, parseFilter, parseSort } from 'typed-qb';
import { activeRecord } from 'typed-qb/model';
import type { Customer, Order } from '../../generated/index.js';
import { customer, orderItem, orders, product } from '../../generated/index.js';
import { shift } from '../soundness/shift.js';
import { db, exactly } from './support.js';

const people = db.from(customer);
declare const sort: 'id' | 'createdAt';
declare const maybe: boolean | undefined;

// A repository over any table
function repository<T extends AnyTable>(tx: Database, table: T) {
  type Column = keyof RowOf<T> & string;
  return {
    all: (): Promise<RowOf<T>[]> => tx.from(table).all(),
    find: (key: Partial<RowOf<T>>): Promise<RowOf<T> | undefined> => tx.from(table).where(key).one(),
    by: <K extends Column>(column: K, value: RowOf<T>[K]) =>
      tx
        .from(table)
        .where({ [column]: value })
        .one(),
    list: (filter: ConditionOn<T>, by: Column, number: number) =>
      tx
        .from(table)
        .where(filter)
        .orderBy({ [by]: 'desc' })
        .addOrderBy(by)
        .page({ number, size: 20 }),
    search: (input: unknown, columns: (keyof T & string)[]) =>
      tx
        .from(table)
        .where(parseFilter(table, input, { columns }))
        .orderBy(parseSort(table, input, { columns }))
        .count(),
    searchByRowKeys: (input: unknown, columns: Column[]) =>
      tx
        .from(table)
        .where(parseFilter(table, input, { columns }))
        .orderBy(parseSort(table, input, { columns }))
        .all(),
    create: (row: NewRow<T>): Promise<RowOf<T>> => tx.insert(table).values(row).returning().oneOrThrow(),
    update: (filter: ConditionOn<T>, changes: Changes<T>) =>
      tx.update(table).set(changes).where(filter).returning().all(),
    remove: (filter: ConditionOn<T>) => tx.delete(table).where(filter).run(),
    // @ts-expect-error "'run' does not exist on type 'UnlimitedChange"
    removeAll: () => tx.delete(table).run as unknown,
  };
}
const customers = repository(db, customer);
exactly<Customer[]>()(await customers.all());
exactly<Customer[]>()((await customers.list({ status: 'active' }, 'name', 1)).rows);
exactly<Customer>()(await customers.create({ email: 'a', name: 'b' }));
exactly<Customer[]>()(await customers.update(['>', 'age', 1], { age: customer.age.plus(1) }));
// @ts-expect-error "'"nmae"' is not assignable"
void customers.list({}, 'nmae', 1);
export const either = <T extends typeof customer | typeof product>(table: T) => db.from(table).where({ id: 1 }).all();
// @ts-expect-error "Argument of type 'string' is not assignable to parameter of type 'Table<TableFacts>'"
db.from('customer');
export const adding = <T extends Table>(table: T, row: NewRow<T>) => db.insert(table).values(row).run();
exactly<Customer>()(null as unknown as RowOf<typeof customer>);
export const rowsOf = <Q extends typeof people>(query: Q): Promise<RowOf<Q>[]> => query.all();

// Over any table that has a column
const byId = <T extends TableWith<{ id: types.Integer }>>(table: T, id: number) => ({
  a: db.from(table).where(table.id.eq(id)).orderBy(table.id.desc(), 'id').oneOrThrow(),
  b: db.from(table).where({ id }).select('id').oneOrThrow(),
  c: db.update(table).set({ id }).where(['>', 'id', id]).returning('id').column(),
  d: async () => (await db.from(table).oneOrThrow()).id.toFixed(),
  e: (own: RowOf<T>['id']) => db.delete(table).where({ id: own }).run(),
  // @ts-expect-error "is not assignable"
  misspelt: () => db.from(table).where({ di: id }),
  // @ts-expect-error "is not assignable"
  mistyped: () => db.from(table).where({ id: 'a' }),
});
exactly<Customer>()(await byId(customer, 1).a);
exactly<number[]>()(await byId(product, 1).c);
// @ts-expect-error "is not assignable"
byId(orderItem, 1);
const spelt = <T extends AnyTable & { id: typeof customer.id }>(table: T) => db.from(table).where(table.id.eq(1)).all();
exactly<Customer[]>()(await spelt(customer));

// A function that adds to a query keeps what the query had
const withOrders = <Q extends QueryOn<typeof customer>>(query: Q) => query.with({ orders: true });
const joined = <Q extends QueryOn<typeof customer>>(query: Q) => query.join(orders).where(orders.total.gt(1));
const named = <Q extends QueryOn<typeof customer>>(query: Q) => query.select('name');
const totals = <Q extends QueryOn<typeof customer>>(query: Q) =>
  query.leftJoin(orders).addSelect(orders.total).orderBy('id');
exactly<{ id: number; orders: Order[] }>()(await withOrders(people.select('id')).oneOrThrow());
exactly<{ total: string }>()(await joined(people).select(orders.total).oneOrThrow());
exactly<{ name: string | null }>()(await named(people.rightJoin(orders)).oneOrThrow());
exactly<{ id: number; total: string | null }>()(await totals(from(customer).select('id')).oneOrThrow(db));
// @ts-expect-error "customer has no column nmae"
export const misspelt = <Q extends QueryOn<typeof customer>>(query: Q) => query.select('nmae');
const adults = <Q extends QueryOn<typeof customer>>(query: Q): Q => query.where(customer.age.gte(18));
adults(activeRecord(customer).find(db));
exactly<Order[]>()(
  (
    await db
      .from(orders)
      .with({ customer: (q) => withOrders(q.limit(1)) })
      .oneOrThrow()
  ).customer!.orders,
);

// A function of a table or its alias
const other = alias(customer, 'other');
const adult = <T extends AliasOf<typeof customer>>(table: T) => table.age.gte(18);
const first = (table: AliasOf<typeof customer>) => table.id.eq(1);
people.where(adult(customer)).join(other, adult(other));
void from(other).where(first(other)).all(db);
exactly<{ a: boolean }>()(await people.select({ a: first(customer) }).oneOrThrow());
exactly<{ a: boolean | null }>()(
  await people
    .leftJoin(other, {})
    .select({ a: first(other) })
    .oneOrThrow(),
);
// @ts-expect-error "is not assignable"
adult(product);
alias(shift, 'other') satisfies AliasOf<typeof shift>;
const tableOrAlias = <T extends AliasOf<typeof customer>>(table: T) => db.from(table).where(adult(table)).all();
exactly<Customer[]>()(await tableOrAlias(other));

// A condition in any format as a value
const filters: ConditionOn<typeof customer>[] = [
  { status: 'active', age: [1, null] },
  ['>', 'age', 70],
  ['or', { id: 1 }, ['not', ['like', 'customer.name', 'a']], customer.age.isNull()],
  and({ status: 'active' }, like('name', 'a')),
  not(['between', 'age', 1, 2]),
];
for (const filter of filters) people.where(filter).orWhere(not(filter));
void db.delete(customer).where(filters[0]!).run();
people.where(and(...filters)).where(['or', ...filters]);
// @ts-expect-error "customer is not in this query"
db.from(product).where(filters[0]!);
// @ts-expect-error "'nmae' does not exist"
filters.push({ nmae: 'a' });
// @ts-expect-error "is not assignable"
filters.push(['>', 'age', 'a']);
// @ts-expect-error "is not assignable"
filters.push(and({ status: 'actve' }));

// A sort key in a variable, a transaction as a parameter, and options that are undefined
people.orderBy({ [sort]: 'desc' });
const counting = (tx: Transaction) => tx.from(customer).count();
void db.transaction(counting, { readOnly: maybe, retries: undefined, isolation: undefined, settings: undefined });
people.forUpdate({ skipLocked: maybe });

// Habits
// @ts-expect-error "write orders: (q) => q.with({ orderItems: true })"
people.with({ orders: { orderItems: true } });
// @ts-expect-error "Write orders: (q) => q.where(…)"
people.with({ orders: { where: { id: 1 } } });
// @ts-expect-error "start with db.from(customer)"
db.select().from(customer);
// @ts-expect-error "where takes a condition, not a function. Write where(customer.id.eq(1))"
people.where((row: unknown) => row);
// @ts-expect-error "the operator comes first: ['=', 'email', value]"
people.where(['email', '=', 'a']);
// @ts-expect-error "write where({ email: value }) or where(['=', 'email', value])"
people.where('email', '=', 'a');
// @ts-expect-error "write where(and(a, b))"
people.where({ id: 1 }, { id: 2 });
// @ts-expect-error "For ===, write customer.id.eq(1)"
people.where(sort === 'id');
// @ts-expect-error "this condition may be missing"
people.where(maybe && customer.id.eq(1));
// @ts-expect-error "write customer.age.gt(value)"
people.where({ age: { gt: 18 } });
// @ts-expect-error "Write or(…)"
people.where({ OR: [{ id: 1 }] });
// @ts-expect-error "write all(), one() or oneOrThrow()"
people.execute();
// @ts-expect-error "write join()"
people.innerJoin(orders);
// @ts-expect-error "write run()"
db.delete(orders).allRows().execute();
// @ts-expect-error "write db.from(table)"
db.selectFrom('customer');
