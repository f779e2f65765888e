// `lower` is sent as `qb_lower`, because SQLite's own knows ASCII letters alone. But an index is on SQLite's own, so a
// search asks that for each text that it may have made of a match.
import { isShared } from '../compiler/scope.js';
import { spelt, type Workaround } from '../compiler/workarounds.js';
import { predicate } from '../tree/conditions.js';
import type { Node } from '../tree/nodes.js';
import type { Parameter } from '../values/sql-type.js';
import { type Folding, folded, unfolded } from '../values/sqlite/letter-case.js';
import * as types from '../values/types.js';

/** Past this many spellings, a search takes the range from the first to the last. */
const mostSpellings = 512;

const isFolded = (node: Node): node is Node & { name: Folding; args: readonly [Node] } =>
  node.kind === 'operation' && (node.name === 'lower' || node.name === 'upper');

/** What SQLite's own function may give for a text that ours folds to `term`. */
function spellingsOf(term: string, folding: Folding): { all: string[] | undefined; first: string; last: string } {
  const letters = Array.from(term, (letter) => unfolded(letter, folding));
  const count = letters.reduce((product, choices) => product * choices.length, 1);
  const extend = (starts: string[], choices: readonly string[]): string[] =>
    starts.flatMap((start) => choices.map((choice) => start + choice));
  return {
    all: count > mostSpellings ? undefined : count ? letters.reduce(extend, ['']) : [],
    first: letters.map((choices) => choices[0]).join(''),
    last: letters.map((choices) => choices.at(-1)).join(''),
  };
}

/** The text of a plain value, or of `lower` or `upper` of one. */
function plainText(node: Node): string | undefined {
  if (node.kind === 'value') return typeof node.value === 'string' && !node.type?.converted ? node.value : undefined;
  const inner = isFolded(node) ? plainText(node.args[0]) : undefined;
  return inner && folded(inner, (node as { name: Folding }).name);
}

/** A parameter, perhaps inside `lower` or `upper`, as one that sends what `change` makes of its text. */
function derived(node: Node, change: (text: string) => Parameter): Node | undefined {
  if (isFolded(node)) return derived(node.args[0], (text) => change(folded(text, node.name)));
  if (node.kind !== 'value' && node.kind !== 'placeholder') return undefined;
  const { type = types.text } = node;
  if (type.kind !== 'text') return undefined;
  return { ...node, type: { ...type, encode: (value, dialect) => change(type.encode(value, dialect) as string) } };
}

/** `lower(column) = term` and its kin, in a form that an index on `lower(column)` can serve. */
export const indexedFoldedSearch: Workaround = (context, node) => {
  if (!(node.kind === 'in' || (node.kind === 'compare' && node.name === '='))) return undefined;
  const [subject, ...terms] = node.args;
  if (!isFolded(subject!) || subject.args[0].kind !== 'column' || node.name === 'not in') return undefined;
  if (context.settings.overrides || isShared(context, subject)) return undefined;
  const own = spelt(`${subject.name}({0})`, types.text, subject.args);
  const lists = terms.map(plainText).map((text) => (text === undefined ? text : spellingsOf(text, subject.name).all));
  const values = lists.flatMap((list) => list ?? []).map((value): Node => ({ kind: 'value', value }));
  if (values.length && lists.every((list) => list))
    return predicate(values.length > 1 ? 'in' : 'compare', values.length > 1 ? 'in' : '=', [own, ...values]);

  const part = (pick: (found: ReturnType<typeof spellingsOf>) => Parameter): Node | undefined =>
    derived(terms[0]!, (text) => pick(spellingsOf(text, subject.name)));
  const list = node.kind === 'compare' && part(({ all = [] }) => JSON.stringify(all));
  if (!list) return undefined;
  const bounds = [part(({ all, first }) => (all ? null : first))!, part(({ all, last }) => (all ? null : last))!];
  const template = '(({0} in (select value from json_each({1})) or {0} between {2} and {3}) and {4} = {5})';
  return spelt(template, node.type, [own, list, ...bounds, subject, terms[0]!]);
};
