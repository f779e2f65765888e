import type { FieldPacket, ResultSetHeader } from 'mysql2';
import type { Reply, Statement } from '../../session/session.js';
import { fieldType } from './column-types.js';

/** The reply of a statement that gave rows. */
export function rowsReply(statement: Statement, fields: readonly FieldPacket[], rows: Reply['rows']): Reply {
  if (!statement.describe) return { rows, rowCount: rows.length };
  return {
    rows,
    rowCount: rows.length,
    columns: fields.map((field) => ({ name: field.name, type: fieldType(field) })),
  };
}

type Header = Pick<ResultSetHeader, 'affectedRows' | 'info'> & { readonly insertId: number | bigint | string };

/** MySQL counts an upsert's updated row twice, and without the FOUND_ROWS flag an unchanged one not at all. */
function rowsMatched({ sql }: Statement, { affectedRows, info }: Header): number {
  // The summary is translated, but its first number is always the rows matched, or the rows given.
  const summary = /\d+/.exec(info)?.[0];
  if (/^\s*(set statement .*? for )?update\b/i.test(sql)) return Number(summary ?? affectedRows);
  return /^\s*replace\b|\bon duplicate key update\b/i.test(sql) ? Number(summary ?? 1) : Number(affectedRows);
}

/** The reply of a statement that gave none. */
export function headerReply(statement: Statement, header: Header): Reply {
  const reply = { ...rowsReply(statement, [], []), rowCount: rowsMatched(statement, header) };
  const id = BigInt(header.insertId);
  if (id === 0n) return reply;
  // The protocol's 64 bits have no sign, so only the column can tell a negative key from a huge one.
  const signed = (statement.target?.columns.find((column) => column.autoIncrement)?.type.limits.min ?? 0) < 0;
  return { ...reply, insertId: signed ? BigInt.asIntN(64, id) : BigInt.asUintN(64, id) };
}
