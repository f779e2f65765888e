import { boolean } from '../../values/boolean.js';
import { date, timestamp } from '../../values/dates.js';
import { bigint } from '../../values/integers.js';
import { json } from '../../values/json.js';
import { decimal, numeric } from '../../values/numbers.js';
import type { SqlType } from '../../values/sql-type.js';
import * as sqliteTypes from '../../values/sqlite/types.js';

const document = /* @__PURE__ */ sqliteTypes.json(json);

/** The type of a result's column, from what its table declares. */
export function declaredType(declared: string | null): SqlType {
  const [, name, precision, scale] = /^(\w*)\s*(?:\(\s*(\d+)\s*(?:,\s*(\d+))?)?/.exec(declared?.toLowerCase() ?? '')!;
  switch (name) {
    case 'bigint':
    case 'int8':
      return bigint;
    case 'bool':
    case 'boolean':
      return boolean;
    case 'date':
      return date;
    case 'datetime':
    case 'timestamp':
      return timestamp;
    case 'json':
    case 'jsonb':
      return document;
    case 'decimal':
    case 'numeric':
      return precision === undefined ? numeric : decimal(Number(precision), Number(scale ?? 0));
    default:
      // An expression has no declared type.
      return sqliteTypes.any;
  }
}
