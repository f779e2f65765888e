import type { Dialect } from '../compiler/dialect.js';
import { postgresHandling, quote } from './postgres-types.js';

export const postgres: Dialect = {
  name: 'postgres',
  product: 'PostgreSQL',
  native: true,
  lacks: /* @__PURE__ */ new Set(['locks on grouped, distinct, united or outer-joined rows']),
  numbered: true,
  maxParameters: 65_535,
  nullsHigh: true,
  crossJoin: 'cross join',
  templates: {},
  workarounds: [],
  operators: [
    ...['is', 'is not', '~', '~*', '!~', '!~*', 'similar to', 'not similar to', '^@'],
    ...['@>', '<@', '&&', '<<', '>>', '<<=', '>>=', '-|-', '?', '?|', '?&', '@@', '@?'],
  ],
  quoteStart: String.raw`(?<![\w$])e'|['"]|--|/\*|(?<![\w$])\$(?:[\p{L}_][\p{L}\d_]{0,62})?\$`,
  nestedRows: 'array_to_json(array({0}))',
  explain: ['explain', 'explain analyze'],
  quote,
  handling: postgresHandling,
};
