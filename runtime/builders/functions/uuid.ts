import type { SqlFunction } from '../../typing/functions.js';
import { type Other, uuid } from '../../values/text.js';
import { builtIn } from './define.js';

/**
 * A new random UUID (version 4) for each row. For a column of text, add `.cast(types.text)`.
 *
 * @example
 * db.from(customer).select('id', { token: randomUuid() });
 */
export const randomUuid: SqlFunction<'randomUuid', [], Other<'uuid'>> = /* @__PURE__ */ builtIn(
  { name: 'randomUuid', template: 'gen_random_uuid()' },
  [],
  uuid,
);
