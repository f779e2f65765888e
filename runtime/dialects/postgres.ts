import type { Dialect } from '../compiler/dialect.js';
import { resolve } from '../compiler/scope.js';
import type { Workaround } from '../compiler/workarounds.js';
import { negation } from '../tree/conditions.js';
import { postgresHandling, quote } from './postgres-types.js';

/** Older versions of PostGIS have no `<>`, so the server would fail, or compare something else. */
const unequalShapes: Workaround = (context, node) => {
  if (node.kind !== 'compare' && node.kind !== 'in') return undefined;
  if (node.name !== '<>' && node.name !== 'not in') return undefined;
  const isShape = node.args
    .slice(0, 2)
    .some((side) => /^geo(?:metry|graphy)$/.test(resolve(context, side).type?.cast.name ?? ''));
  return isShape ? negation({ ...node, name: node.kind === 'in' ? 'in' : '=' }) : undefined;
};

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
  workarounds: [unequalShapes],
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
