import { is, type Token, tokenize } from './tokens.js';

/**
 * The column of a table that a view selects unchanged as `column`. The server keeps a view's text with every name in
 * full: `shop`.`item`.`doc` AS `doc`, or `i`.`doc` AS `doc` with `shop`.`item` `i` after it.
 */
export function originOf(definition: string, column: string): { table: string; column: string } | undefined {
  const tokens = tokenize(definition, 'mysql');
  const isName = (token: Token | undefined, name?: string): boolean =>
    token?.kind === 'name' && token.text === (name ?? token.text);
  const at = tokens.findIndex((token, index) => is(token, 'as') && isName(tokens[index + 1], column));
  if (!isName(tokens[at - 1]) || !is(tokens[at - 2], '.')) return undefined;
  const hasSchema = is(tokens[at - 4], '.');
  const before = tokens[at - (hasSchema ? 6 : 4)];
  // The other members of a union may select something else.
  if (!['select', 'distinct', ','].some((word) => is(before, word)) || tokens.some((token) => is(token, 'union')))
    return undefined;
  const qualifier = tokens[at - 3]!.text;
  const aliased = tokens.find((token, index) => isName(token) && isName(tokens[index + 1], qualifier));
  const table = hasSchema ? qualifier : aliased?.text;
  return table === undefined ? undefined : { table, column: tokens[at - 1]!.text };
}
