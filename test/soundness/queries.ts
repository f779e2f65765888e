import { Dice } from './dice.js';
import { expression, isOf, type Scope, type Term } from './expressions.js';
import { lists, shop, type Sort, sorts, tableFunctions, type TableName } from './grammar.js';

/** The body of a function of `db` and `flag`, which runs one query. */
export interface Program {
  /** With `plain`, all that is needed to write it again. */
  seed: string;
  plain: readonly string[];
  /** The branches of its dice that could still be made plain. */
  open: readonly string[];
  text: string;
  mayBeRefused: boolean;
}

/** A table in a query. `kind` is the shop's table behind it, if any. */
interface Source {
  name: string;
  kind?: TableName;
  columns: Term[];
}

/** What surrounds a query. */
interface Place {
  /** The columns of the queries around it. */
  outer: Term[];
  /** How many more levels of subqueries there may be. */
  depth: number;
  /** What starts it. */
  from: 'from' | 'db.from';
}

/** The sort of each selected key. */
type Shape = Record<string, Sort>;

const tableNames = Object.keys(shop) as TableName[];
const range = (length: number) => Array.from({ length }, (_, index) => index);
const columnsOf = (sources: Source[]) => sources.flatMap(({ columns }) => columns);
const within = ({ depth }: Place, outer: Term[]): Place => ({ outer, depth: depth - 1, from: 'from' });

function sourceOf(name: string, shape: Shape, kind?: TableName): Source {
  const columns = Object.entries(shape).map(([key, sort]) => ({ text: `${name}.${key}`, sort, table: name }));
  return { name, columns, ...(kind && { kind }) };
}

const shopTable = (kind: TableName, name: string = kind) => sourceOf(name, shop[kind].columns, kind);

/** The first key is a whole number, so that there is something to join by. */
const anyShape = (dice: Dice): Shape =>
  Object.fromEntries(range(1 + dice.below(3)).map((index) => [`k${index}`, index ? dice.pick(sorts) : 'whole']));

/** The columns in reach of a query. Its own tables hide their namesakes around it. */
const visible = ({ outer }: Place, sources: Source[], own = columnsOf(sources)) => [
  ...own,
  ...outer.filter(({ table }) => table && !sources.some(({ name }) => name === table)),
];

/** Writes one program. Whatever needs a name is declared before the query that uses it. */
class Writer {
  readonly declarations: string[] = [];
  mayBeRefused = false;
  #names = 0;
  readonly #depth: number;

  /** `depth` is how many levels its expressions may have. */
  constructor(depth: number) {
    this.#depth = depth;
  }

  /** Declares what `text` makes, in which `#` stands for its name. */
  declare(text: string) {
    const name = `t${this.#names++}`;
    this.declarations.push(`const ${name} = ${text.replaceAll('#', name)};`);
    return name;
  }

  scope(place: Place, columns: Term[], more: Partial<Scope> = {}): Scope {
    const subquery = (dice: Dice, sort?: Sort) =>
      this.query(dice, within(place, columns), sort ? { k0: sort } : anyShape(dice));
    const onMistake = () => (this.mayBeRefused = true);
    return { columns, depth: this.#depth, onMistake, subquery: place.depth > 0 ? subquery : undefined, ...more };
  }

  table(dice: Dice, taken: Source[]) {
    const kind = dice.pick(tableNames);
    const aliased = taken.some((source) => source.name === kind) || dice.oneIn(4);
    return shopTable(kind, aliased ? this.declare(`alias(${kind}, '#')`) : kind);
  }

  derived(dice: Dice, place: Place, make: (query: string) => string) {
    const shape = anyShape(dice);
    return sourceOf(this.declare(make(this.query(dice.branch(), place, shape))), shape);
  }

  /** Each step may move a value to another key, or bring one that the first rows lack. */
  recursive(dice: Dice) {
    const sort = dice.pick<Sort>(['text', 'whole', 'boolean']);
    const alone = this.scope({ outer: [], depth: 0, from: 'from' }, [], { depth: 1 });
    const own = { ...alone, columns: sourceOf('self', { a: sort, b: sort }).columns };
    const pair = (scope: Scope) =>
      `a: ${expression(dice.branch(), scope, sort)}, b: ${expression(dice.branch(), scope, sort)}`;
    const step = `from(self).where(self.n.lt(3)).select({ n: self.n.plus(1), ${pair(own)} })`;
    const name = this.declare(`recursiveCte('#', select({ n: val(1), ${pair(alone)} }), (self) => ${step})`);
    return sourceOf(name, { n: 'whole', a: sort, b: sort });
  }

  source(dice: Dice, place: Place, taken: Source[]): Source {
    const outer = visible(place, taken, []);
    const list = () => {
      const [text, shape] = dice.pick(lists);
      return sourceOf(this.declare(text), shape);
    };
    const plain = [() => this.table(dice, taken), () => this.table(dice, taken), () => this.table(dice, taken), list];
    const nested = [
      () => this.derived(dice, within(place, outer), (query) => `alias(${query}, '#')`),
      () => this.derived(dice, within(place, []), (query) => `cte('#', ${query})`),
      () => this.recursive(dice),
    ];
    return dice.pick(place.depth > 0 ? [...plain, ...plain, ...nested] : plain)();
  }

  /** Adds a table to `sources`, and gives the call that joins it. */
  join(dice: Dice, place: Place, sources: Source[]) {
    const before = columnsOf(sources);
    const kind = dice.pick([
      'leftJoin',
      'leftJoin',
      'join',
      'rightJoin',
      'fullJoin',
      'crossJoin',
      'joinLateral',
      'leftJoinLateral',
    ]);
    const isLateral = kind.endsWith('Lateral');
    const { name: first, kind: firstKind } = sources[0]!;
    const relations = Object.entries(firstKind ? shop[firstKind].relations : {});
    const [relation, target] = dice.pick(relations) ?? [];
    if (target && !isLateral && kind !== 'crossJoin' && !sources.some(({ name }) => name === target) && dice.oneIn(2)) {
      sources.push(shopTable(target));
      return `.${kind}('${first}.${relation}')`;
    }
    const [sort, call, shape] = dice.pick(tableFunctions);
    const argument = /^(join|leftJoin|crossJoin)$/.test(kind) && dice.oneIn(3) && dice.pick(before.filter(isOf(sort)));
    const joined = argument
      ? sourceOf(this.declare(call.replace('@', argument.text)), shape)
      : isLateral
        ? this.derived(dice, within(place, visible(place, sources)), (query) => `alias(${query}, '#')`)
        : this.source(dice.branch(), place, sources);
    sources.push(joined);
    if (isLateral || kind === 'crossJoin') return `.${kind}(${joined.name})`;
    const [left, right] = [before, joined.columns].map((columns) => dice.pick(columns.filter(isOf('number'))).text);
    return `.${kind}(${joined.name}, ${left}.eq(${right}))`;
  }

  /** A `groupBy`, and the values that may then stand outside an aggregate. */
  grouping(dice: Dice, place: Place, own: Term[]): [call: string, terms: Term[]] {
    const terms = range(dice.below(3)).map((): Term => {
      const column = dice.pick(own);
      if (!dice.oneIn(4)) return column;
      const other = expression(dice.branch(), this.scope({ ...place, depth: 0 }, [], { depth: 0 }), column.sort);
      return { text: this.declare(`coalesce(${column.text}, ${other})`), sort: column.sort };
    });
    const list = terms.map(({ text }) => text).join(', ');
    const form = dice.pick([list, list, `rollup(${list})`, `cube(${list})`, `groupingSets([${list}], [])`]);
    return [terms.length ? `.groupBy(${form})` : '.having(count().gte(0))', terms];
  }

  /** The keys that only a query that is not used as a table or a value may have. */
  nestedKey(dice: Dice, place: Place, scope: Scope, tables: string[]) {
    const rows = () => this.rows(dice.branch(), within(place, scope.columns));
    const value = () => expression(dice.branch(), scope, dice.pick(sorts));
    const options = [value, () => `flag ? ${value()} : ${value()}`, () => `flag ? ${value()} : undefined`];
    options.push(() => `jsonObject({ a: ${value()}, b: jsonArray(${value()}, flag ? ${value()} : 1) })`);
    if (tables.length) options.push(() => dice.pick(tables));
    // A subquery that hands back a value of the query around it.
    const echo = () => `select({ k0: ${dice.pick(scope.columns.filter(({ table }) => table)).text} })`;
    if (scope.columns.some(({ table }) => table))
      options.push(
        () => `many(${echo()})`,
        () => `single(${echo()})`,
      );
    if (place.depth > 0)
      options.push(
        () => `many(${rows()})`,
        () => `single(${rows()})`,
        () => `many(${rows()})`,
      );
    return dice.pick(options)();
  }

  selection(dice: Dice, scope: Scope, shape: Shape) {
    return Object.entries(shape).map(([key, sort]) => `${key}: ${expression(dice.branch(), scope, sort)}`);
  }

  /** A query of one shape, from its first table to its `select`. `isOpen` lets it select more than the shape, or leave `select` out. */
  core(dice: Dice, place: Place, shape: Shape, isOpen: boolean, start?: Source) {
    const sources = [start ?? this.source(dice.branch(), place, [])];
    let text = start ? 'q' : `${place.from}(${sources[0]!.name})`;
    for (const branch of [dice.branch(), dice.branch()])
      if (branch.below(5) > 2) text += this.join(branch, place, sources);
    const all = visible(place, sources);
    const filter = dice.branch();
    if (filter.oneIn(4)) text += `.where(${expression(filter, this.scope(place, all), 'boolean')})`;
    let scope = this.scope(place, all, { windows: true });
    const groups = dice.branch();
    if (groups.oneIn(4)) {
      const [call, terms] = this.grouping(groups, place, columnsOf(sources));
      text += call;
      scope = this.scope(place, visible(place, sources, terms), { windows: true, aggregable: columnsOf(sources) });
    }
    if (isOpen && !scope.aggregable && dice.oneIn(8)) return { text, sources, scope };
    const tables = scope.aggregable ? [] : sources.map(({ name }) => name);
    const more = isOpen
      ? range(dice.below(3)).map((index) => `n${index}: ${this.nestedKey(dice.branch(), place, scope, tables)}`)
      : [];
    text += `.select({ ${[...this.selection(dice.branch(), scope, shape), ...more].join(', ')} })`;
    return { text, sources, scope };
  }

  /** A query of one shape, which may be a table, a value or the member of a union. */
  query(dice: Dice, place: Place, shape: Shape): string {
    const { text } = this.core(dice.branch(), place, shape, false);
    const other = () => this.core(dice.branch(), { ...place, depth: 0, from: 'from' }, shape, false).text;
    const nulls = Object.keys(shape)
      .map((key) => `${key}: val(null)`)
      .join(', ');
    const endings = [
      () => '.distinct()',
      () => ".orderBy({ k0: 'desc' }).limit(2)",
      () => `.${dice.pick(['union', 'unionAll', 'except', 'intersect'])}(${other()})`,
      () => `.unionAll(select({ ${nulls} }))`,
      () => `.when(flag, (q) => q.unionAll(${other()}))`,
    ];
    return dice.oneIn(3) ? text + dice.pick(endings)() : text;
  }

  /** A `with` for one relation of a table. */
  relation(dice: Dice, place: Place, kind: TableName, outer: Term[]) {
    const [name, target] = dice.pick(Object.entries(shop[kind].relations));
    const inner = within(place, outer);
    const requests = [
      () => 'true',
      () => 'flag ? true : undefined',
      () => `(q) => ${this.rows(dice.branch(), inner, shopTable(target))}`,
      () => `(q) => ${this.rows(dice.branch(), inner, shopTable(target))}`,
      () => `() => ${this.rows(dice.branch(), inner)}`,
      () => `() => from(${target}).where(val(flag))`,
    ];
    return `.with({ ${name}: ${dice.pick(requests)()} })`;
  }

  /** A query whose rows are read as they are, and so may hold tables, nested rows and optional keys. */
  rows(dice: Dice, place: Place, start?: Source): string {
    const shape = anyShape(dice);
    if (!start && dice.oneIn(5)) return this.query(dice.branch(), place, shape);
    const { text, sources, scope } = this.core(dice.branch(), place, shape, true, start);
    const first = sources[0]!;
    if (scope.aggregable) return text;
    const added = (branch: Dice, key: string, all: Source[]) =>
      `{ ${key}: ${expression(branch, this.scope(place, visible(place, all)), branch.pick(sorts))} }`;
    const endings: ((branch: Dice) => string)[] = [
      (branch) => (first.kind && place.depth > 0 ? this.relation(branch, place, first.kind, scope.columns) : ''),
      (branch) => (first.kind && place.depth > 0 ? this.relation(branch, place, first.kind, scope.columns) : ''),
      (branch) => `.when(flag, (q) => q.addSelect(${added(branch, branch.pick(['k0', 'w']), sources)}))`,
      (branch) => {
        const more = [...sources];
        const join = this.outerJoin(branch, more, branch.pick(['join', 'leftJoin', 'rightJoin']));
        return `.when(flag, (q) => q${join}.addSelect(${added(branch, 'j', more)}))`;
      },
      (branch) => this.outerJoin(branch, [...sources], branch.pick(['rightJoin', 'fullJoin'])),
      (branch) => {
        const theirs = [first];
        const join = this.outerJoin(branch, theirs, branch.pick(['leftJoin', 'rightJoin']));
        const value = expression(branch, this.scope({ ...place, depth: 0 }, columnsOf(theirs)), branch.pick(sorts));
        return `.mergeWith(from(${first.name})${join}.select({ m: ${value} }))`;
      },
    ];
    const ending = (branch: Dice) => (branch.oneIn(2) ? branch.pick(endings)(branch) : '');
    return text + ending(dice.branch()) + ending(dice.branch());
  }

  /** Joins a table under a new name, which can clash with none that the query has or hides. */
  outerJoin(dice: Dice, sources: Source[], kind: string) {
    const table = dice.pick(tableNames);
    const joined = shopTable(table, this.declare(`alias(${table}, '#')`));
    const [left, right] = [sources[0]!, joined].map(({ columns }) => dice.pick(columns.filter(isOf('number'))).text);
    sources.push(joined);
    return `.${kind}(${joined.name}, ${left}.eq(${right}))`;
  }

  /** A write with `returning`. */
  write(dice: Dice) {
    const place: Place = { outer: [], depth: 1, from: 'from' };
    const writes: [start: string, table: TableName, end: string][] = [
      [
        'db.update(customer)',
        'customer',
        ".set({ age: null, status: caseWhen({ id: 1 }, 'new').else('banned') }).allRows()",
      ],
      ['db.delete(orders)', 'orders', '.allRows()'],
      ['db.insert(orders).values({ customerId: 3, total: 1 })', 'orders', ''],
    ];
    const [start, table, end] = dice.pick(writes);
    const sources = [shopTable(table)];
    const join = end && dice.oneIn(2) ? this.outerJoin(dice.branch(), sources, dice.pick(['join', 'leftJoin'])) : '';
    const scope = this.scope(place, columnsOf(sources));
    const nested = this.nestedKey(
      dice.branch(),
      place,
      scope,
      sources.map(({ name }) => name),
    );
    return `${start}${join}${end}.returning({ ${this.selection(dice.branch(), scope, anyShape(dice)).join(', ')}, n: ${nested} })`;
  }

  statement(dice: Dice) {
    const place: Place = { outer: [], depth: 2, from: 'db.from' };
    if (dice.oneIn(12)) return `${this.write(dice.branch())}.all()`;
    if (!dice.oneIn(25))
      return `${this.rows(dice.branch(), place)}.${dice.pick(['all', 'all', 'all', 'all', 'one', 'column'])}()`;
    // A merge goes into the first member of a union, which must so read the same table.
    const table = this.table(dice.branch(), []);
    const shape = anyShape(dice);
    const member = () =>
      `from(${table.name}).select({ ${this.selection(dice.branch(), this.scope(place, table.columns), shape).join(', ')} })`;
    const [own, united] = [member(), `${member()}.union(${member()})`];
    return dice.oneIn(2) ? `db.${own}.mergeWith(${united}).all()` : `db.${united}.mergeWith(${own}).all()`;
  }
}

export function programOf(seed: string, plain: readonly string[] = []): Program {
  const dice = new Dice(seed, plain);
  // With bare columns for values, a fault in the shape of a query is not hidden behind one in an expression.
  const writer = new Writer(dice.pick([2, 2, 1, 0]));
  const statement = writer.statement(dice);
  const text = [...writer.declarations, `return ${statement};`].join(' ');
  return { seed, plain, open: dice.open, text, mayBeRefused: writer.mayBeRefused };
}
