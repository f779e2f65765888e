import type { Table } from 'typed-qb';
import { activeRecord, type RecordClass } from 'typed-qb/model';
import { customer, orderItem, orders } from '../../generated/index.js';
import { db, exactly } from './support.js';

// A base class for any table has its own members, and the columns of the table that it is given
const described = <T extends Table>(table: T) =>
  class extends activeRecord(table) {
    static readonly audited = true;

    describe() {
      return `${this.attributeNames.length} attributes, ${this.isNewRecord ? 'new' : 'stored'}`;
    }

    override beforeSave(insert: boolean) {
      return insert || Object.keys(this.dirtyAttributes).length > 0;
    }
  };

class CustomerRecord extends described(customer) {
  greet() {
    return `${this.name} ${this.describe()}`;
  }
}
const made = new CustomerRecord(db);
exactly<string>()(made.describe());
exactly<number | null | undefined>()(made.age);
CustomerRecord.audited satisfies true;
// @ts-expect-error "total"
void made.total;
// @ts-expect-error "Database"
new CustomerRecord(5);

const found = await CustomerRecord.find(db).where({ status: 'active' }).with('orders').oneOrThrow();
exactly<string>()(found.greet() + found.describe());
exactly<string>()(found.name);
exactly<string>()(found.orders[0]!.total);
exactly<string | undefined>()((await described(orders).findOne(db, 1))?.describe());
// @ts-expect-error "sku"
void CustomerRecord.find(db).where({ sku: 'x' });
class Strict extends CustomerRecord.extend({ rules: (r) => [r.email('email')] }) {}
exactly<string>()(new Strict(db).greet());

// It may ask for a column
const identified = <T extends Table & { readonly id: unknown }>(table: T) =>
  class extends activeRecord(table) {
    readonly kind = 'identified';
  };
exactly<string | undefined>()(new (identified(customer))(db).name);
// @ts-expect-error "id"
identified(orderItem);

// A function that only passes the class on still gets a RecordClass
export function classOf<T extends Table>(table: T): RecordClass<T> {
  const made = activeRecord(table);
  return made;
}
export const recordOf = <T extends Table>(table: T) => new (activeRecord(table))(db);
exactly<string | undefined>()(recordOf(customer).name);

// joinWith takes a list, or functions that refine both the join and what is loaded
class OrderRecord extends activeRecord(orders) {}
const listed = await OrderRecord.find(db)
  .joinWith(['customer', 'orderItems.product'])
  .where(orderItem.quantity.gt(1))
  .orderBy(customer.name)
  .oneOrThrow();
exactly<string>()(listed.customer.name + listed.orderItems[0]!.product.sku);
const refined = await CustomerRecord.find(db)
  .innerJoinWith({ orders: (q) => q.onCondition({ note: 'x' }).select('total') })
  .where(orders.total.gt(1))
  .oneOrThrow();
exactly<string>()(refined.orders[0]!.total);
// @ts-expect-error "note"
void refined.orders[0]!.note;
// @ts-expect-error "orders has no relation buyer"
OrderRecord.find(db).joinWith(['customer', 'buyer']);
// @ts-expect-error "orders has no relation buyer"
OrderRecord.find(db).joinWith('buyer');
// @ts-expect-error "sku"
CustomerRecord.find(db).joinWith({ orders: (q) => q.onCondition({ sku: 'x' }) });
// @ts-expect-error "nam"
await found.updateAttributes({ nam: 'x' });
