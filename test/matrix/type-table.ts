import type { SchemaConfig } from '../../generator/schema/config.js';

/** One row of the table of types from which the matrix is made. */
export interface TypeCase {
  /** As it is written in CREATE TABLE. */
  declared: string;
  /** SQL literals, which the bare driver stores. A row of null is added to them. */
  values: string[];
  /** Values of the right JavaScript type that the column cannot hold, though one may search for them. */
  beyond?: unknown[];
  /** Values of the right JavaScript type that the column cannot hold, and that are no search term either. */
  unfit?: unknown[];
  /** How hand-written SQL compares a value `$`, where plain `=` is not what the manual promises. */
  equated?: string;
  /** Likewise for `<` and for sorting. */
  sorted?: string;
  /** Hand-written SQL that gives the whole stored form of a value `$`, where the dialect's usual way does not. */
  printed?: string;
  /** The config's `types` that it is generated with. */
  reading?: SchemaConfig['types'];
  /** It is read through a codec, which puts each value in a box. */
  boxed?: boolean;
}

export const type = (declared: string, values: string[], more: Partial<TypeCase> = {}): TypeCase => ({
  declared,
  values,
  ...more,
});

export const quoted = (...texts: string[]) => texts.map((text) => `'${text.replaceAll("'", "''")}'`);

export const awkwardTexts = ['', 'a', 'A', 'a ', ' a', 'NULL', '007', '{a,"b"}', "it's 50%_\\", 'größe', '?', '😀'];

/** The other ways to read a type that the config offers. */
export const exactly: SchemaConfig['types'] = { timestamp: 'string', int8: 'string' };

/** What a test's name calls it. */
export const titleOf = ({ declared, reading, boxed }: TypeCase) =>
  `${declared || 'no type'}${reading ? ', read as text' : ''}${boxed ? ', with a codec' : ''}`;
