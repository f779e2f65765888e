import type { FieldPacket } from 'mysql2';
import { boolean } from '../../values/boolean.js';
import { bytes } from '../../values/bytes.js';
import { date, timestamp } from '../../values/dates.js';
import { bigint, integer } from '../../values/integers.js';
import { json } from '../../values/json.js';
import { double, numeric, real } from '../../values/numbers.js';
import type { SqlType } from '../../values/sql-type.js';
import { text, time } from '../../values/text.js';

const binaryCharset = 63;

/** The type of a result's column, from the protocol's type number. */
export function fieldType(field: Partial<Omit<FieldPacket, 'constructor'>>): SqlType {
  if (field.extendedFormat === 'json') return json;
  switch (field.columnType) {
    case 1: // TINYINT
      return field.columnLength === 1 && field.orgTable ? boolean : integer;
    case 16: // BIT
      return field.columnLength === 1 ? boolean : bytes;
    case 2: // SMALLINT
    case 3: // INT
    case 9: // MEDIUMINT
    case 13: // YEAR
      return integer;
    case 8:
      return bigint;
    case 0:
    case 246:
      return numeric;
    case 4:
      return real;
    case 5:
      return double;
    case 7: // TIMESTAMP
    case 12: // DATETIME
      return timestamp;
    case 10:
    case 14:
      return date;
    case 11:
      return time;
    case 245:
      return json;
    default:
      return field.characterSet === binaryCharset ? bytes : text;
  }
}

/** Whether mysql2 would make an object of it: a geometry or a vector. */
export const isParsedByLibrary = ({ columnType }: FieldPacket): boolean => columnType === 255 || columnType === 242;
