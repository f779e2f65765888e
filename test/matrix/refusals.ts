import type { DatabaseName } from '../support/databases.js';

/** Cells that typed-qb refuses before it sends anything. A refusal that is not listed here fails the matrix. */
export interface Refusal {
  reason: string;
  engines: DatabaseName[];
  types: RegExp;
  positions: RegExp;
  message: RegExp;
  /** Hand-written SQL that the server must refuse too, by the first group of `message`. */
  alsoRefused?: Record<string, string>;
}

const postgres: DatabaseName[] = ['PostgreSQL', 'PGlite'];
const others: DatabaseName[] = ['MariaDB', 'MySQL', 'SQLite'];
const fromText = /^(validation|toJSON, then load into another)$/;

export const refusals: Refusal[] = [
  {
    reason: 'PostgreSQL has no such operator, order or equality for the type, or for one within it',
    engines: postgres,
    types: /./,
    positions: /./,
    message: /does not support (=|<>|<|sorting|grouping or distinct) on/,
    alsoRefused: {
      '=': 'select count(*) from @item where v = v',
      '<>': 'select count(*) from @item where v <> v',
      '<': 'select count(*) from @item where v < v',
      sorting: 'select v from @item order by v',
      'grouping or distinct': 'select v from @item group by v',
    },
  },
  {
    reason: 'A prepared statement has one type for a parameter, and PostgreSQL has no integer wider than bigint',
    engines: postgres,
    types: /int8$/,
    positions: /^search for what cannot be stored$/,
    message: /the parameter v: must be between/,
  },
  {
    reason: 'A view does not keep the dimensions that an array was declared with, so the error names the setting',
    engines: postgres,
    types: /\[\]\[\]/,
    positions: /^view$/,
    message: /set `dimensions`/,
  },
  {
    reason: 'The database has no cast to the type',
    engines: others,
    types: /^(time\b|enum|set|uuid|inet|vector|string|any|no type)/,
    positions: /^cast to its own type$/,
    message: /does not support a cast to/,
  },
  {
    reason: 'NaN and Infinity are not taken as text from outside',
    engines: [...postgres, 'SQLite'],
    types: /float|double|real|numeric/,
    positions: fromText,
    message: /must be a number|expected a number/,
  },
  {
    reason: 'What JSON makes of a codec’s value is not that value',
    engines: others,
    types: /^(integer|bit\(8\)), with a codec/,
    positions: fromText,
    message: /must be an integer|is invalid/,
  },
];
