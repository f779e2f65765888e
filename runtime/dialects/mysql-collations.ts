// Text of two character sets or collations does not always meet on MySQL and MariaDB: the server answers "Illegal mix
// of collations". The rule here is that text which a query brings takes the collation of the column that it meets. If
// that column's character set cannot hold it, the column is read as Unicode instead.
import type { Context } from '../compiler/context.js';
import { findEntry, resolve } from '../compiler/scope.js';
import { comparedValue } from '../compiler/value.js';
import { spelt, type Workaround } from '../compiler/workarounds.js';
import { junction, negation, predicate } from '../tree/conditions.js';
import { flatOutputs, reselect } from '../tree/derive.js';
import { labelOf } from '../tree/inspect.js';
import type { Node, PlaceholderNode } from '../tree/nodes.js';
import { comparand, reference, typeOf } from '../tree/operands.js';
import { branded } from '../tree/brands.js';
import type { SelectNode, Source } from '../tree/statements.js';
import { sourcesOf } from '../tree/statements.js';
import type { Collation, Parameter, SqlType } from '../values/sql-type.js';
import * as types from '../values/types.js';

const recode = (template: string, node: Node): Node => spelt(template, typeOf(node), [node]);

/** The SQL of a text, in the collation of the column that it meets. */
export const inCollation = (sql: string, collation: Collation | undefined): string =>
  collation ? `convert(${sql} using ${collation.characterSet}) collate ${collation.name}` : sql;

/** Whether `concat` makes text of it that yields to any column's collation. */
export const yieldsAsText = ({ family, kind }: SqlType): boolean =>
  family === 'number' || family === types.date.family || kind === 'other' || kind === 'boolean';

/** What a text is made of. */
interface Makeup {
  /** For each stored text in it, its collation if that lacks some characters. */
  readonly stored: (Collation | undefined)[];
  /** Its plain values, the parameters of a prepared query, and text from documents. */
  readonly given: Node[];
  /** An expression may be used many times over. */
  readonly seen: Set<Node>;
}

type Tables = (name: string) => Source | undefined;

const isText = ({ kind, type }: Node): boolean => (type ? type.kind === 'text' || !!type.collation : kind === 'value');

const isGiven = ({ kind }: Node): boolean => kind === 'value' || kind === 'placeholder';

/** The functions whose result is made of the characters of their arguments. */
const keepsText =
  /^(concat|coalesce|greatest|least|case|nullIf|notNull|lower|upper|trim|substring|replace|pad\w+|min|max|stringAgg|lag|lead|\w+Value)$/;

/** The expressions that the column of a subquery, a union or a table of values stands for. */
function originsOf({ origin, columns }: Source, name: string): [Node, SelectNode?][] | undefined {
  const index = [...columns.keys()].indexOf(name);
  if (origin.kind === 'values') return origin.rows.map((row) => [row[index]!]);
  if (origin.kind === 'function') return origin.valuesAt?.(index).map((value) => [value]);
  const queries =
    origin.kind === 'query'
      ? [origin.query]
      : origin.kind === 'compound'
        ? origin.members
        : origin.kind === 'cte' && !origin.cte.recursive && [origin.cte.body()];
  if (!queries || !queries.every((query) => query.kind === 'select')) return undefined;
  return queries.map((query) => [flatOutputs(query)[index]!.value, query]);
}

function makeupOf(root: Node, tables: Tables, found: Makeup = { stored: [], given: [], seen: new Set() }): Makeup {
  const within = (node: Node, query?: SelectNode): unknown =>
    makeupOf(node, (name) => (query && sourcesOf(query).find((own) => own.name === name)) ?? tables(name), found);
  if (!isText(root) || found.seen.has(root) || (root.kind === 'cast' && yieldsAsText(typeOf(root.args[0]))))
    return found;
  found.seen.add(root);
  // The text in a document yields to a column as a plain value does, and may hold any character.
  if (isGiven(root) || (root.kind === 'operation' && root.name === 'json getText')) found.given.push(root);
  else if (root.kind === 'subquery') within(flatOutputs(root.query)[0]!.value, root.query);
  else if (root.kind === 'column') {
    const source = root.owner ? undefined : tables(root.table);
    // A function's column is in the collation of its type. With none, it yields as a plain value does.
    const isFunction = source?.origin.kind === 'function';
    const origins = source && !(isFunction && root.type.collation) && originsOf(source, root.name);
    if (origins) for (const [node, query] of origins) within(node, query);
    else if (isFunction && !root.type.collation) found.given.push(root);
    else found.stored.push(root.type.collation);
  } else if ((root.kind === 'operation' || root.kind === 'aggregate') && keepsText.test(root.spelling.name)) {
    for (const arg of root.args) within(arg);
  } else found.stored.push(undefined);
  return found;
}

const holds = ({ foreign }: Collation, text: Parameter): boolean => typeof text !== 'string' || !foreign.test(text);

/** Parameters that are known to fit, because they are blank whenever they would not. */
const fitting = /* @__PURE__ */ new WeakSet<Node>();

/** Whether a column of this collation can hold it. Undefined for a value that comes later. */
export function fits(collation: Collation, node: Node, beside: SqlType): boolean | undefined {
  if (node.kind !== 'value') return node.kind === 'placeholder' && (fitting.has(node) || undefined);
  const type = node.type ?? beside;
  if (!type.converted || node.text || node.value === null) return holds(collation, node.value as Parameter);
  try {
    return holds(collation, type.encode(node.value, 'mysql'));
  } catch {
    // Binding it will say what is wrong, and where.
    return true;
  }
}

/** The collation that the server gives a text, if that lacks some characters. */
function narrowOf({ stored, given }: Makeup): Collation | undefined {
  const [first] = stored;
  const isNarrow =
    first &&
    stored.every((other) => other?.characterSet === first.characterSet) &&
    given.every((node) => fits(first, node, types.text));
  return isNarrow ? first : undefined;
}

/** A text in utf8mb4, to be merged with another, or else compared in order or for equality. */
function asUnicode(node: Node, { name }: Collation, use: 'merged' | 'ordered' | 'matched'): Node {
  // In a collation that ignores case, a letter equals its accented forms, and every emoji is the same.
  const stated = use === 'matched' || !name.endsWith('_ci') ? 'bin' : use === 'ordered' && 'general_ci';
  return recode(`convert({0} using utf8mb4)${stated ? ` collate utf8mb4_${stated}` : ''}`, node);
}

/** A parameter of a prepared query that sends what `change` makes of its text. */
const derived = (node: PlaceholderNode, base: SqlType, change: (text: Parameter) => Parameter): Node => ({
  ...node,
  type: { ...base, encode: (value, dialect) => change(node.type.encode(value, dialect)) },
});

/** The same expression, whose parameters are blank where the collation cannot hold them. */
function blanked(node: Node, collation: Collation): Node {
  if (node.kind === 'operation' && isText(node))
    return { ...node, args: node.args.map((arg) => blanked(arg, collation)) };
  if (node.kind !== 'placeholder' || !isText(node) || fitting.has(node)) return node;
  const blank = derived(node, node.type, (text) => (holds(collation, text) ? text : ''));
  fitting.add(blank);
  return blank;
}

/** A node's operands, and the same node with others. */
function opened(context: Context, node: Node): [readonly Node[], (args: readonly Node[]) => Node] | undefined {
  if (node.kind === 'operator' && node.operands.length === 2 && context.dialect.operators.includes(node.name)) {
    const [left, right] = node.operands;
    if (node.name.startsWith('is') || context.settings.operators?.has(node.name)) return undefined;
    const subject = resolve(context, reference(left, node.name));
    return [[subject, comparand(right, subject)], (args) => ({ ...node, operands: args.map(branded) })];
  }
  if (!['compare', 'in', 'like', 'operation', 'aggregate'].includes(node.kind) || !('args' in node)) return undefined;
  if (node.kind === 'cast' || node.args.length < 2 || node.name.endsWith('ilike')) return undefined;
  return [node.args.map((arg) => resolve(context, arg)), (args) => ({ ...node, args })];
}

const needsNoColumn = ({ stored }: Makeup): boolean => !stored.length;

/** What the server can always put together: plain values, and a table's own columns of utf8mb4. */
const isSimple = (node: Node): boolean =>
  isGiven(node) || (node.kind === 'column' && !!node.owner && !node.type.collation);

/** What JSON functions give yields to a column's collation, as a cast from text does not. */
const yielding = (node: Node): Node =>
  node.kind === 'cast' && isText(node) && !yieldsAsText(typeOf(node.args[0]))
    ? recode('json_unquote(json_quote({0}))', node)
    : node;

/** Both ways to write a node whose values come later. The server drops one before it picks an index. */
function eitherWay(narrow: Node, wide: Node, later: readonly PlaceholderNode[], collation: Collation): Node {
  const allFit = junction(
    'and',
    later.map((each) => derived(each, types.boolean, (text) => Number(holds(collation, text)))),
  );
  return wide.type?.kind === 'boolean'
    ? junction('or', [junction('and', [allFit, narrow]), junction('and', [negation(allFit), wide])])
    : spelt('if({*})', typeOf(wide), [allFit, narrow, wide]);
}

/** `<` and its kin, where sides that tie when case is ignored are told apart by their code points. */
function withoutTies(name: string, loose: readonly Node[], exact: readonly Node[], type: SqlType): Node {
  // Within a pair, a plain value has no other side to take its type from.
  const typed = (side: Node): Node =>
    side.kind === 'value' && !side.type
      ? { ...side, type, value: comparedValue(side, type, () => labelOf(side)) }
      : side;
  const pair = (index: number): Node => spelt('({*})', types.unknown, [loose[index]!, exact[index]!].map(typed));
  const compared = (sign: string, index: number): Node => predicate('compare', sign, [pair(0), pair(index)]);
  if (loose.length === 2) return compared(name, 1);
  const within = junction('and', [compared('>=', 1), compared('<=', 2)]);
  return name === 'between' ? within : negation(within);
}

/** Changes a node whose texts would not meet as they are. */
export const textsThatMeet: Workaround = (context, node) => {
  const [args, rebuilt] = opened(context, node) ?? [];
  if (!args?.some((arg) => arg.type && isText(arg)) || args.every(isSimple) || !rebuilt) return undefined;
  const changed = (change: (arg: Node, index: number) => Node): Node | undefined => {
    const others = args.map(change);
    return others.some((arg, index) => arg !== args[index]) ? rebuilt(others) : undefined;
  };
  const makeups = args.map((arg) => makeupOf(arg, (name) => findEntry(context, name)?.source));
  const narrows = makeups.map(narrowOf);
  const at = narrows.findIndex(Boolean);
  const collation = narrows[at];
  if (!collation) return args.some((arg) => arg.kind === 'column' && isText(arg)) ? changed(yielding) : undefined;

  const fit = (given: Node): boolean | undefined => fits(collation, given, typeOf(args[at]!));
  const given = makeups.filter(needsNoColumn).flatMap((makeup) => makeup.given);
  const merges = isText(node);
  // The server merges a cast's text only with a set that has all of ASCII.
  const clashes = merges && !holds(collation, '[') && args.some(({ kind }) => kind === 'cast');
  if (given.every(fit) && !clashes) {
    // The server converts only a constant. But in a text that it goes on to merge, a stated collation would clash.
    const isComputed = (arg: Node, index: number): boolean =>
      isText(arg) && !isGiven(arg) && needsNoColumn(makeups[index]!);
    return merges
      ? undefined
      : changed((arg, index) => (isComputed(arg, index) ? recode(inCollation('{0}', collation), arg) : arg));
  }
  const members = args.filter((arg, index) => !index || arg.kind !== 'value' || fit(arg));
  if (node.kind === 'in' && members.length > 1 && members.length < args.length) return rebuilt(members);

  const isOrdered = 'name' in node && /^[<>]=?$|between|matches|regexp|rlike/.test(node.name);
  const read = (use: Parameters<typeof asUnicode>[2]): Node[] =>
    args.map((arg, index) => (narrows[index] ? asUnicode(arg, narrows[index], use) : arg));
  const wide =
    isOrdered && node.kind === 'compare'
      ? withoutTies(node.name, read('ordered'), read('matched'), typeOf(args[at]!))
      : rebuilt(read(merges ? 'merged' : isOrdered ? 'ordered' : 'matched'));
  const narrow = !merges && !given.some((each) => fit(each) === false) && changed((arg) => blanked(arg, collation));
  return narrow
    ? eitherWay(
        narrow,
        wide,
        given.filter((each) => each.kind === 'placeholder'),
        collation,
      )
    : wide;
};

/** The members of a union, where one has a column that cannot hold another's plain text. */
export function unitedText(context: Context, members: readonly SelectNode[]): readonly SelectNode[] {
  const outputs = members.map(flatOutputs);
  const makeups = members.map((query, at) => {
    const tables: Tables = (name) =>
      sourcesOf(query).find((own) => own.name === name) ?? findEntry(context, name)?.source;
    return outputs[at]!.map(({ value }) => makeupOf(value, tables));
  });
  return members.map((query, at) => {
    const selection = outputs[at]!.map(({ key, value }, index) => {
      const collation = narrowOf(makeups[at]![index]!);
      const meetsPlainText = makeups.some((other) => needsNoColumn(other[index]!) && other[index]!.given.length);
      return { key, value: collation && meetsPlainText ? asUnicode(value, collation, 'merged') : value };
    });
    return selection.some(({ value }, index) => value !== outputs[at]![index]!.value)
      ? reselect(query, selection)
      : query;
  });
}
