// A value within a document is what `toJson` makes of it in a row.
import { deepStrictEqual as same, ok, rejects } from 'node:assert';
import * as typedQb from 'typed-qb';
import type { Loose } from './engines.js';
import type { Position } from './positions.js';
import type { Sample, Subject } from './subject.js';

const qb: Loose = typedQb;

const leavesOf = (value: Loose): unknown[] =>
  typeof value === 'object' && value && !(value instanceof Date) ? Object.values(value).flatMap(leavesOf) : [value];

/** Outside the years 1 to 9999, a time is the database's own text for it. */
const isFarOff = (leaf: unknown) =>
  leaf instanceof Date
    ? !/^(?!0000)\d{4}-/.test(leaf.toISOString())
    : /^(?:[+-]\d{6}|0000)-\d\d-\d\d[T ]/.test(String(leaf));

/** MySQL has no shortest text for a four-byte float that needs more than six digits. */
const asStored = ({ item, engine }: Subject, value: unknown) =>
  engine.dialect === 'mysql' && qb.inspect(item.v).type.name === 'real' && typeof value === 'number'
    ? Math.fround(value)
    : value;

function inDocument(name: string, build: (value: Loose) => unknown, open: (document: Loose) => unknown): Position {
  async function check(s: Subject, { id, value }: Sample) {
    const read = async () =>
      open(
        await s.db
          .from(s.item)
          .where({ id })
          .select({ v: build(s.item.v) })
          .scalar(),
      );
    const leaves = leavesOf(value);
    if (leaves.some((leaf) => typeof leaf === 'number' && !Number.isFinite(leaf)))
      return s.engine.dialect === 'sqlite' ? same(await read(), value) : rejects(read, /type json/);
    if (leaves.some(isFarOff)) return ok(await read());
    // JSON has no negative zero.
    same(asStored(s, JSON.parse(qb.toJson(await read()))), asStored(s, JSON.parse(qb.toJson(value))));
  }
  // A codec is not applied within a document.
  return { name, takes: 'all', check, applies: ({ typeCase }) => !typeCase.boxed };
}

export const jsonPositions = [
  inDocument(
    'in a JSON object',
    (v) => qb.jsonObject({ v }),
    ({ v }) => v,
  ),
  inDocument(
    'in a JSON aggregate',
    (v) => qb.jsonAgg(v),
    ([v]) => v,
  ),
  inDocument(
    'in an edited document',
    (v) => qb.jsonArray().set([0, 'v'], qb.jsonOf(v)),
    ([{ v }]) => v,
  ),
];
