import { fromHex, toHex } from './bytes.js';
import type { Cell } from './sql-type.js';

/** A cell in JSON. What JSON would change is a pair of a tag and text. */
export type StoredCell = string | number | boolean | null | [tag: string, text: string];

export function storeCell(cell: Cell | null): StoredCell {
  if (typeof cell === 'bigint') return ['i', String(cell)];
  if (typeof cell === 'number' && !Number.isFinite(cell)) return ['n', String(cell)];
  if (Object.is(cell, -0)) return ['n', '-0'];
  return typeof cell === 'object' && cell ? ['x', toHex(cell)] : cell;
}

export function restoreCell(cell: StoredCell): Cell | null {
  if (typeof cell !== 'object' || !cell) return cell;
  const [tag, text] = cell;
  if (tag === 'i') return BigInt(text);
  if (tag === 'n') return Number(text);
  if (tag !== 'x') throw new TypeError(tag);
  return fromHex(text);
}
