/** Gives a number from 0 up to 1 on each call. */
export type Random = () => number;

/** Spreads each bit of a 32-bit number over all the others. */
function mixed(state: number): number {
  state = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
  state = Math.imul(state ^ (state >>> 13), 0xc2b2ae35);
  return (state ^ (state >>> 16)) >>> 0;
}

/** The numbers of one place, such as a column of one row. They depend on nothing else, so a new column changes no other. */
export function randomFor(...place: readonly (string | number)[]): Random {
  let state = 0;
  for (const character of JSON.stringify(place)) state = mixed(state + character.codePointAt(0)! + 1);
  return () => mixed((state = (state + 0x9e3779b9) >>> 0)) / 2 ** 32;
}

/** A whole number from `low` to `high`, both included. */
export const between = (random: Random, low: number, high: number): number =>
  low + Math.floor(random() * (high - low + 1));

/** One of the items, or `undefined` if there are none. */
export const oneOf = <Item>(random: Random, items: ArrayLike<Item>): Item | undefined =>
  items[between(random, 0, items.length - 1)];

/** A text of `length` characters out of `alphabet`. */
export const textOf = (random: Random, alphabet: string, length: number): string =>
  Array.from({ length }, () => oneOf(random, alphabet)).join('');
