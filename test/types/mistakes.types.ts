// Each mistake is followed by its right twin. The quoted text must be in the first lines of the compiler's message.
import {
  alias,
  and,
  caseWhen,
  coalesce,
  count,
  cte,
  excluded,
  exists,
  from,
  lower,
  many,
  max,
  not,
  or,
} from 'typed-qb';
import { betweenColumns, concat, rowNumber, some, sql, sum, val } from 'typed-qb';
import * as shop from '../../generated/index.js';
import { customer, customerSpend, orderItem, orders, product } from '../../generated/index.js';
import { db, mysqlDb, post, staff, team } from './support.js';

const people = db.from(customer);
const joined = db.from(customer).join(orders);
const theirs = from(orders).where(orders.customerId.eq(customer.id));
const row = { email: 'a@example.com', name: 'A' };
declare const maybe: number | undefined;
declare function takesText(text: string): void;

// A misspelt table or column
// @ts-expect-error "Did you mean 'customer'"
db.from(shop.custmer);
db.from(shop.customer);
// @ts-expect-error "'nmae' does not exist on type 'CustomerTable'"
people.where(customer.nmae.eq('x'));
people.where(customer.name.eq('x'));
// @ts-expect-error "customer has no column nmae"
people.where({ id: 1, nmae: 'x' });
people.where({ id: 1, name: 'x' });
// @ts-expect-error "customer has no column nmae"
people.where(['like', 'nmae', 'x']);
people.where(['like', 'name', 'x']);
// @ts-expect-error "customer has no column aeg"
people.where(['or', { id: 1 }, ['not', ['and', ['>', 'aeg', 1]]]]);
people.where(['or', { id: 1 }, ['not', ['and', ['>', 'age', 1]]]]);
// @ts-expect-error "customer has no column nmae"
people.where(and(customer.id.eq(1), or({ nmae: 'x' })));
people.where(and(customer.id.eq(1), or({ name: 'x' })));
// @ts-expect-error "customer has no column nmae"
people.where(['and', not(['=', 'nmae', 'x'])]);
people.where(['and', not(['=', 'name', 'x'])]);
// @ts-expect-error "customer has no column nmae"
people.filterWhere({ age: maybe, nmae: '' });
people.filterWhere({ age: maybe, name: '' });
// @ts-expect-error "orders has no column totl"
joined.where({ 'orders.totl': 1 });
joined.where({ 'orders.total': 1 });
// @ts-expect-error "Write 'orders.total'"
joined.where({ total: 1 });
joined.where({ 'orders.total': 1 });
// @ts-expect-error "customer has no column emial"
people.select('id', 'emial');
people.select('id', 'email');
// @ts-expect-error "customer has no column nmae"
people.orderBy({ nmae: 'asc' });
people.orderBy({ name: 'asc' });
// @ts-expect-error "customer has no column nmae"
people.orderBy('id', 'nmae');
people.orderBy('id', 'name');
// @ts-expect-error "customer has no column stauts"
people.groupBy('stauts');
people.groupBy('status');
// @ts-expect-error "customer has no column aeg"
void people.sum('aeg');
void people.sum('age');
// @ts-expect-error "customer has no column aeg"
people.andFilterCompare('aeg', '>1');
people.andFilterCompare('age', '>1');
// @ts-expect-error "customer has no column aeg"
people.where(betweenColumns(5, 'id', 'aeg'));
people.where(betweenColumns(5, 'id', 'age'));
// @ts-expect-error "customer has no column nmae"
people.select({ a: caseWhen({ nmae: 'x' }, 1).else(0) });
people.select({ a: caseWhen({ name: 'x' }, 1).else(0) });
// @ts-expect-error "'emial' does not exist"
db.insert(customer).values({ ...row, emial: 'x' });
db.insert(customer).values({ ...row, email: 'x' });
// @ts-expect-error "'nmae' does not exist"
db.update(customer).set({ age: 1, nmae: 'x' });
db.update(customer).set({ age: 1, name: 'x' });
// @ts-expect-error "'"city" | "lines"'"
staff.settings.get('address', 'citty');
staff.settings.get('address', 'city');

// A value of the wrong type
// @ts-expect-error "not assignable to parameter of type 'number'"
customer.age.eq('18');
customer.age.eq(18);
// @ts-expect-error "not assignable to parameter of type 'number'"
customer.age.eq([18]);
customer.age.in([18]);
// @ts-expect-error "'string' is not assignable"
customer.age.in([1, '2']);
customer.age.in([1, 2, null]);
// @ts-expect-error "customer.age is number, but is given a string"
people.where({ age: '18' });
people.where({ age: 18 });
// @ts-expect-error "customer.age is number, but is given a string"
people.where({ age: [1, '2'] });
people.where({ age: [1, 2, null] });
// @ts-expect-error "customer.age is number, but is given a string"
people.where(['between', 'age', 1, '9']);
people.where(['between', 'age', 1, 9]);
// @ts-expect-error "customer.name is text, but is given a number"
people.where(not({ name: 1 }));
people.where(not({ name: '1' }));
// @ts-expect-error "customer.name is text, but is given a number"
people.where(['in', ['id', 'name'], [{ id: 1, name: 2 }]]);
people.where(['in', ['id', 'name'], [{ id: 1, name: 'a' }]]);
// @ts-expect-error "customer.tags is array of text"
people.where({ tags: 'a' });
people.where({ tags: ['a'] });
// @ts-expect-error "the value for customer.age may be undefined"
people.where({ age: maybe });
people.filterWhere({ age: maybe });
// @ts-expect-error "'string' is not assignable"
db.insert(customer).values({ ...row, age: '1' });
db.insert(customer).values({ ...row, age: 1 });
// @ts-expect-error "is not assignable"
db.update(customer).set({ age: customer.name });
db.update(customer).set({ age: customer.age.plus(1) });
// @ts-expect-error "a value of coalesce is not of the type of customer.age"
coalesce(customer.age, 'none');
coalesce(customer.age, 0);
// @ts-expect-error "must be of one type"
caseWhen({ id: 1 }, 'a').else(1);
caseWhen({ id: 1 }, 'a').else('b');
// @ts-expect-error "is number, not a condition"
people.where(customer.age);
db.from(product).where(product.active);
// @ts-expect-error "a plain string is never SQL"
people.where('age > 1');
people.where(sql`age > 1`);
// @ts-expect-error "the direction of id must be 'asc' or 'desc'"
people.orderBy({ id: 'down' });
people.orderBy({ id: 'desc' });
// @ts-expect-error "'liek' is not an operator"
people.where(['liek', 'name', 'x']);
people.where(['LIKE', 'name', 'x']);
// @ts-expect-error "the operator 'between' takes a column and two bounds"
people.where(['between', 'age', 1]);
people.where(['between', 'age', 1, 2]);
// @ts-expect-error "For a plain value, use val()"
people.select({ one: 1 });
people.select({ one: val(1) });

// An unknown enum label
// @ts-expect-error "'"actve"' is not assignable"
customer.status.eq('actve');
customer.status.eq('active');
// @ts-expect-error "'actve' is not a label of customer.status"
people.where({ status: 'actve' });
people.where({ status: 'active' });
// @ts-expect-error "'actve' is not a label of customer.status"
people.where(['in', 'status', ['new', 'actve']]);
people.where(['in', 'status', ['new', 'active']]);
// @ts-expect-error "'"actve"' is not assignable"
db.update(customer).set({ status: 'actve' });
db.update(customer).set({ status: 'active' });

// A column whose table is not in the query
// @ts-expect-error "orders is not in this query"
people.where(orders.total.gt(5));
joined.where(orders.total.gt(5));
// @ts-expect-error "orders is not in this query"
people.where(and(customer.id.eq(1), orders.total.gt(5)));
joined.where(and(customer.id.eq(1), orders.total.gt(5)));
// @ts-expect-error "orders is not in this query"
people.where({ 'orders.total': 5 });
joined.where({ 'orders.total': 5 });
// @ts-expect-error "orders is not in this query"
people.where({ balance: orders.total });
joined.where({ balance: orders.total });
// @ts-expect-error "orders is not in this query"
people.where(sql`${orders.total} > 5`);
joined.where(sql`${orders.total} > 5`);
// @ts-expect-error "orders is not in this query"
people.select({ total: orders.total });
joined.select({ total: orders.total });
// @ts-expect-error "orders is not in this query"
people.select({ orders });
joined.select({ orders });
// @ts-expect-error "orders is not in this query"
people.orderBy(orders.total.desc());
joined.orderBy(orders.total.desc());
// @ts-expect-error "orders is not in this query"
people.groupBy(orders.total);
joined.groupBy(orders.total);
// @ts-expect-error "orders is not in this query"
people.having(sum(orders.total).gt(1));
joined.having(sum(orders.total).gt(1));
// @ts-expect-error "product is not in this query"
people.join(orders, product.active);
people.crossJoin(product).join(orders, product.active);
// @ts-expect-error "customer is not in this query"
db.from(product).where(exists(theirs));
people.where(exists(theirs));
// @ts-expect-error "customer is not in this query"
db.from(product).select({ all: many(theirs) });
people.select({ all: many(theirs) });
// @ts-expect-error "customer is not in this query"
void theirs.all(db);
void theirs.join(customer).all(db);
// @ts-expect-error "customer is not in this query"
cte('theirs', theirs);
cte('theirs', from(orders));
// @ts-expect-error "only a lateral join can see"
people.crossJoin(alias(theirs, 't'));
people.joinLateral(alias(theirs, 't'));
// @ts-expect-error "orders is not in this query"
db.delete(customer).where(orders.total.gt(5));
db.delete(customer).join(orders).where(orders.total.gt(5));
// @ts-expect-error "is not assignable"
db.update(customer).set({ balance: orders.total });
db.update(customer).join(orders).set({ balance: orders.total });
// @ts-expect-error "is not assignable"
db.update(customer).set({ name: excluded(customer.name) });
db.update(customer).set({ name: customer.email });

// Columns of unlike types
// @ts-expect-error "customer.name (text) cannot be compared with customer.age (number)"
customer.name.eq(customer.age);
customer.name.eq(customer.email);
// @ts-expect-error "cannot be compared"
people.where(['>', 'age', customer.born]);
people.where(['>', 'createdAt', customer.born]);
// @ts-expect-error "cannot be compared"
customer.age.between(customer.name, 9);
customer.age.between(customer.balance, orders.id);

// Keys that lead to different tables
// @ts-expect-error "orders.customerId and product.id are keys to different tables"
orders.customerId.eq(product.id);
orders.customerId.eq(product.id.unkeyed());
// @ts-expect-error "are keys to different tables"
orderItem.orderId.eq(orders.customerId);
orderItem.orderId.eq(orders.id);
// @ts-expect-error "are keys to different tables"
staff.bossId.eq(team.id);
staff.bossId.eq(team.leadId);
// @ts-expect-error "are keys to different tables"
product.id.eq(alias(orders, 'o').customerId);
product.stock.eq(alias(orders, 'o').customerId);
// @ts-expect-error "are keys to different tables"
product.id.in(from(orders).select('customerId'));
customer.id.in(from(orders).select('customerId'));

// A join with no condition and not exactly one foreign key
// @ts-expect-error "no foreign key links product"
people.join(product);
people.join(product, product.title.eq(customer.name));
// @ts-expect-error "more than one foreign key links team"
db.from(staff).join(team);
db.from(staff).join(team, staff.teamId.eq(team.id));
// @ts-expect-error "more than one foreign key links boss"
db.from(staff).join(alias(staff, 'boss'));
db.from(staff).join(alias(staff, 'boss'), 'boss');

// An outer-joined column used as non-null
// @ts-expect-error "'string | null' is not assignable"
takesText((await people.leftJoin(orders).select(orders.total).oneOrThrow()).total);
takesText((await people.join(orders).select(orders.total).oneOrThrow()).total);
// @ts-expect-error "'string | null' is not assignable"
takesText((await people.select('name').rightJoin(orders).oneOrThrow()).name);
takesText((await people.select('name').leftJoin(orders).oneOrThrow()).name);

// eq(null)
// @ts-expect-error "comparing customer.age with null is never true"
customer.age.eq(null);
customer.age.isNull();
// @ts-expect-error "with null is never true"
people.where(['>', 'age', null]);
people.where(['=', 'age', null]);

// A text operator on a number
// @ts-expect-error "'contains' does not exist on type 'NumberColumn"
customer.age.contains('1');
customer.name.contains('1');
// @ts-expect-error "like needs text, but customer.age is number"
people.where(['like', 'age', '1']);
people.where(['like', 'name', '1']);
// @ts-expect-error "lower needs text, but customer.age is number"
lower(customer.age);
lower(customer.name);
// @ts-expect-error "concat needs text, but customer.tags is array of text"
concat(customer.name, customer.tags);
concat(customer.name, ' ', customer.email);

// An aggregate in where
// @ts-expect-error "an aggregate cannot be used in where. Use having"
people.where(count().gt(1));
people.having(count().gt(1));
// @ts-expect-error "an aggregate cannot be used in where"
people.where(sql`${count()} > 1`);
people.having(sql`${count()} > 1`);
// @ts-expect-error "a window function cannot be used in where"
people.where(rowNumber().over().eq(1));
people.select({ first: rowNumber().over().eq(1) });
// @ts-expect-error "cannot hold another aggregate"
people.select({ n: max(count()) });
people.groupBy('age').select({ n: max(count()).over() });

// A column that is neither grouped nor aggregated
// @ts-expect-error "customer.age is neither grouped nor aggregated"
void people.groupBy('name').select('age').all();
void people.groupBy('id').select('age').all();
// @ts-expect-error "customer.name is neither grouped nor aggregated"
void people.select(customer.name, count()).all();
void people.select(customer.name, count()).groupBy('name').all();
// @ts-expect-error "orders.total is neither grouped"
void joined.groupBy('id').select(orders.total).all();
void joined.groupBy('id').select(sum(orders.total)).all();
// @ts-expect-error "orderItem.quantity is neither grouped"
void db.from(orderItem).groupBy('orderId').select('quantity').all();
void db.from(orderItem).groupBy('orderId', 'productId').select('quantity').all();
// @ts-expect-error "customer.age is neither grouped"
void people.groupBy('name').select('name').orderBy('age').all();
void people.groupBy('name').select('name').orderBy(max(customer.age)).all();
// @ts-expect-error "customer.age is neither grouped"
void people.select('name').having({ age: 1 }).groupBy('name').all();
void people.select('name').having({ name: 'a' }).groupBy('name').all();
// @ts-expect-error "is neither grouped"
void people.groupBy('name').all();
void people.groupBy('name').count();
// @ts-expect-error "orders.note is neither grouped"
people.where(exists(theirs.groupBy('total').select('note')));
people.where(exists(theirs.groupBy('note').select('note')));
// @ts-expect-error "customer.age is neither grouped"
void people.groupBy('name').select({ a: customer.age }).all();
void people
  .groupBy('name')
  .select({ a: sql`max(${customer.age})` })
  .all();

// The sum of text
// @ts-expect-error "sum needs number, but customer.name is text"
sum(customer.name);
sum(customer.balance);
// @ts-expect-error "sum needs number, but customer.name is text"
void people.sum('name');
void people.max('name');

// An insert that lacks a required column
// @ts-expect-error "'name' is missing"
db.insert(customer).values({ email: 'a' });
db.insert(customer).values({ email: 'a', name: 'A' });
// @ts-expect-error "'name' is missing"
db.insert(customer).values([row, { email: 'a' }]);
db.insert(customer).values([row, row]);
// @ts-expect-error "the query must select name, which customer requires"
db.insert(customer).from(from(product).select({ email: product.sku }));
db.insert(customer).from(from(product).select({ email: product.sku, name: product.title }));

// Writing a generated column
// @ts-expect-error "orders.id is generated by the database"
db.insert(orders).values({ id: 1n, customerId: 1, total: 1 });
db.insert(orders).values({ customerId: 1, total: 1 });
// @ts-expect-error "orderItem.lineTotal is generated by the database"
db.update(orderItem).set({ lineTotal: 1 });
db.update(orderItem).set({ unitPrice: 1 });

// Update or delete with no condition
// @ts-expect-error "this update of customer has no condition"
void db.update(customer).set({ age: 1 }).run();
void db.update(customer).set({ age: 1 }).allRows().run();
// @ts-expect-error "this delete of orders has no condition"
void db.delete(orders).run();
void db.delete(orders).where({ id: 1 }).run();
// @ts-expect-error "this delete of orders has no condition"
void db.delete(orders).where({}).run();
void db.delete(orders).where({}).allRows().run();
// @ts-expect-error "this delete of orders has no condition"
void db.delete(orders).returning().all();
void db.delete(orders).returning().where(orders.id.eq(1)).all();

// A write that is awaited but not run
// @ts-expect-error "callable 'then' member"
await db.insert(customer).values(row);
await db.insert(customer).values(row).run();
// @ts-expect-error "this write returns no rows"
void db.insert(customer).values(row).all();
void db.insert(customer).values(row).returning().all();

// A union or an in subquery whose columns do not match
// @ts-expect-error "only one side of the union selects"
people.select('id', 'name').union(from(product).select('id'));
people.select('id').union(from(product).select('id'));
// @ts-expect-error "name is text on one side of the union, and number on the other"
people.select('name').union(from(product).select('stock'));
people.select('name').union(from(product).select('title'));
// @ts-expect-error "cannot be compared"
customer.id.in(from(orders).select('note'));
customer.name.in(from(orders).select('note'));
// @ts-expect-error "must select one column"
people.where(customer.id.in(from(orders)));
people.where(customer.id.in(from(orders).select('customerId')));
// @ts-expect-error "do not match those before in"
people.where(['in', ['id', 'name'], from(orders).select('customerId')]);
people.where(['in', ['id', 'name'], from(orders).select('customerId', 'note')]);
// @ts-expect-error "two selected columns are both called id"
joined.select(customer.id, orders.id);
joined.select({ id: customer.id, orderId: orders.id });

// One table twice with no alias
// @ts-expect-error "customer is already in this query"
people.join(customer, customer.id.eq(1));
people.join(alias(customer, 'other'), customer.id.eq(1));
// @ts-expect-error "customer is already in this query"
db.from(customer, customer);
db.from(customer, alias(customer, 'other'));

// A conflict target that is no unique key
// @ts-expect-error "name is not a unique key of customer"
db.insert(customer).values(row).onConflict(customer.name);
db.insert(customer).values(row).onConflict(customer.email);
// @ts-expect-error "is not a unique key of customer"
db.insert(customer).values(row).onConflict('id', 'email');
db.insert(customer).values(row).onConflict('id');
// @ts-expect-error "doUpdate needs the unique key"
db.insert(customer).values(row).onConflict().doUpdate(row);
db.insert(customer).values(row).onConflict().doNothing();

// Writing to a view that cannot be written
// @ts-expect-error "customerSpend takes no insert"
db.insert(customerSpend);
db.insert(customer);
// @ts-expect-error "customerSpend takes no update"
db.update(customerSpend);
db.update(customer);
// @ts-expect-error "customerSpend takes no delete"
db.delete(customerSpend);
db.delete(customer);

// An unknown relation
// @ts-expect-error "'ordrs' does not exist"
people.with({ ordrs: true });
people.with({ orders: true });
// @ts-expect-error "customer has no relation ordrs"
people.with({ orders: true, ordrs: true });
people.with({ orders: true });
// @ts-expect-error "'items' does not exist"
people.with({ orders: (q) => q.with({ items: true }) });
people.with({ orders: (q) => q.with({ orderItems: true }) });
// @ts-expect-error "customer has no relation ordrs"
people.join('ordrs');
people.join('orders').join('orders.orderItems');
// @ts-expect-error "customer has no relation ordrs"
some(customer, 'ordrs');
some(customer, 'orders', { total: 1 });

// A column or a relation that was not loaded
// @ts-expect-error "'email' does not exist"
takesText((await people.select('id').oneOrThrow()).email);
takesText((await people.select('email').oneOrThrow()).email);
// @ts-expect-error "'orders' does not exist"
void (await people.oneOrThrow()).orders;
void (await people.with({ orders: true }).oneOrThrow()).orders;

// What another database has
// @ts-expect-error "post was generated for mysql, but this connection is to postgres"
db.from(post);
mysqlDb.from(post);
// @ts-expect-error "mysql does not support full joins"
mysqlDb.from(post).fullJoin(alias(post, 'b'), { id: 1 });
mysqlDb.from(post).leftJoin(alias(post, 'b'), { id: 1 });
// @ts-expect-error "mysql does not support distinctOn"
mysqlDb.from(post).distinctOn('title');
people.distinctOn('name');
