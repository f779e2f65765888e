import type { From, SqlFunction } from '../../typing/functions.js';
import type { Amounts, ComputedDuration, Duration } from '../../typing/time.js';
import { date, type DateType, timestamptz, type Timestamptz } from '../../values/dates.js';
import type { Interval } from '../../values/interval.js';
import { wrap } from '../expressions/expression.js';
import { intervalOf } from '../expressions/time.js';
import { typed } from '../typed.js';
import { builtIn } from './define.js';

/**
 * The database's present moment. On PostgreSQL it is the start of the transaction.
 *
 * @example
 * db.update(orders).set({ placedAt: now() }).where({ id: 7n });
 */
export const now: SqlFunction<'now', [], Timestamptz> = /* @__PURE__ */ builtIn('now', [], timestamptz);

/**
 * The database's present date in UTC.
 *
 * @example
 * db.from(customer).where(customer.born.lt(today()));
 */
export const today: SqlFunction<'today', [], DateType> = /* @__PURE__ */ builtIn(
  { name: 'today', template: "(now() at time zone 'UTC')::date" },
  [],
  date,
);

/**
 * PostgreSQL: an interval, from a duration such as `{ minutes: 30 }` or from ISO 8601 text.
 *
 * @example
 * db.select({ grace: interval({ minutes: 30 }) });
 */
export function interval<V = never>(length: Duration | string | ComputedDuration<V>): From<Interval, Amounts<V>> {
  return typed(wrap(intervalOf(length, 'interval')));
}
