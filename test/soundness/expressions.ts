import type { Dice } from './dice.js';
import { aggregates, constants, forAnySort, mistakes, operations, plainValues, type Sort, windows } from './grammar.js';

/** The source of an expression. */
export interface Term {
  text: string;
  sort: Sort;
  /** The name of its table, if it is a column. */
  table?: string;
}

/** What an expression may be made of at one place in a query. */
export interface Scope {
  columns: Term[];
  /** What an aggregate may take, where one may stand. */
  aggregable?: Term[] | undefined;
  windows?: boolean;
  /** How many more levels of expressions there may be. */
  depth: number;
  /** Writes a subquery of one column of a sort, or of any shape. Absent where none may stand. */
  subquery?: ((dice: Dice, sort?: Sort) => string) | undefined;
  /** Notes that the query may rightly be refused. */
  onMistake: () => void;
}

export const isOf = (sort: Sort) => (term: Term) => term.sort === sort || (sort === 'number' && term.sort === 'whole');

function leaf(dice: Dice, scope: Scope, sort: Sort) {
  const columns = scope.columns.filter(isOf(sort));
  return columns.length && !dice.oneIn(10) ? dice.pick(columns).text : dice.pick(constants[sort]);
}

function operand(dice: Dice, scope: Scope, sort: Sort, mayBePlain: boolean) {
  const plain = mayBePlain ? plainValues[sort] : undefined;
  const one = () => (plain && dice.oneIn(3) ? dice.pick(plain) : expression(dice.branch(), scope, sort));
  return dice.oneIn(3) ? `flag ? ${one()} : ${one()}` : one();
}

/** Fills the holes of a row of the grammar. */
function filled(dice: Dice, scope: Scope, own: Sort, template: string) {
  const inner = { ...scope, depth: scope.depth - 1 };
  return template.replace(/<(rows)? ?(\w*)([?|]?)>/g, (_, rows: string | undefined, name: string, mark: string) => {
    const sort = name === 'it' ? own : (name as Sort);
    if (rows) return scope.subquery!(dice.branch(), sort || undefined);
    return mark ? operand(dice.branch(), inner, sort, mark === '?') : expression(dice.branch(), inner, sort);
  });
}

export function expression(dice: Dice, scope: Scope, sort: Sort): string {
  const from = (templates: string[], within: Scope) => filled(dice, within, sort, dice.pick(templates));
  const { aggregable, depth, subquery } = scope;
  if (mistakes[sort] && dice.oneIn(200)) {
    scope.onMistake();
    return from(mistakes[sort], { ...scope, depth: 0 });
  }
  if (aggregable && aggregates[sort] && dice.oneIn(2))
    return from(aggregates[sort], {
      ...scope,
      columns: aggregable,
      aggregable: undefined,
      windows: false,
      subquery: undefined,
    });
  if (scope.windows && windows[sort] && dice.oneIn(8)) return from(windows[sort], { ...scope, windows: false });
  if (depth <= 0 || dice.below(5) < 2) return leaf(dice, scope, sort);
  const templates = dice.oneIn(3) ? forAnySort : (operations[sort] ?? forAnySort);
  return from(subquery ? templates : templates.filter((template) => !template.includes('<rows')), scope);
}
