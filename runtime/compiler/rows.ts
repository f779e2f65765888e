import { junction, predicate } from '../tree/conditions.js';
import type { Node, PredicateNode } from '../tree/nodes.js';
import { anchorOf, sidesOf } from './condition.js';
import type { Context } from './context.js';
import { bare } from './expression.js';
import { resolve } from './scope.js';

/** What a comparison of rows means: the first pair that differs decides. */
function pairByPair(sign: string, pairs: readonly (readonly Node[])[]): Node {
  const compared = (name: string, pair: readonly Node[]): Node => predicate('compare', name, pair);
  if (sign === '=' || sign === '<>')
    return junction(
      sign === '=' ? 'and' : 'or',
      pairs.map((pair) => compared(sign, pair)),
    );
  return pairs
    .slice(0, -1)
    .reduceRight(
      (rest, pair) => junction('or', [compared(sign[0]!, pair), junction('and', [compared('=', pair), rest])]),
      compared(sign, pairs.at(-1)!),
    );
}

/** `(a, b) > (1, 2)`. Where the server has that form, an index on both columns can serve it. */
export function rowsSql(context: Context, { name, args }: PredicateNode): string {
  const { dialect, settings } = context;
  const width = args.length / 2;
  const pairs = args
    .slice(0, width)
    .map((subject, index) => [resolve(context, subject), resolve(context, args[width + index]!)]);
  const isEquality = name === '=' || name === '<>';
  if (isEquality || width === 1 || dialect.lacks.has('row comparisons') || settings.overrides)
    return bare(context, pairByPair(name, pairs));
  const writers = pairs.map((pair) => sidesOf(context, pair, anchorOf(pair), '<'));
  const side = (at: number): string => pairs.map((pair, index) => writers[index]!(pair[at]!)).join(', ');
  return `(${side(0)}) ${name} (${side(1)})`;
}
