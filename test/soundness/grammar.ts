// What the fuzzer writes queries from. To cover a new function or operator, add a row.

/** `whole` is any integer, `number` any number at all, `time` a date or a timestamp, and `label` a customer's status. */
export type Sort = 'whole' | 'number' | 'text' | 'boolean' | 'time' | 'label' | 'list' | 'json';

/** The sorts to choose a selected value's from. Those with the most operators are there twice. */
export const sorts: Sort[] = ['whole', 'number', 'text', 'boolean', 'time', 'label', 'list', 'json', 'number', 'text'];

export type TableName = 'customer' | 'orders' | 'product' | 'orderItem';

interface ShopTable {
  /** The sort of each column. `unkeyed()` lets a key be compared with any other number. */
  columns: Record<string, Sort>;
  /** Each relation's table. */
  relations: Record<string, TableName>;
}

export const shop: Record<TableName, ShopTable> = {
  customer: {
    columns: {
      'id.unkeyed()': 'whole',
      name: 'text',
      status: 'label',
      age: 'whole',
      balance: 'number',
      tags: 'list',
      profile: 'json',
      createdAt: 'time',
      born: 'time',
    },
    relations: { orders: 'orders' },
  },
  orders: {
    columns: {
      'id.unkeyed()': 'whole',
      'customerId.unkeyed()': 'whole',
      total: 'number',
      note: 'text',
      placedAt: 'time',
    },
    relations: { customer: 'customer', orderItems: 'orderItem', products: 'product' },
  },
  product: {
    columns: { 'id.unkeyed()': 'whole', sku: 'text', price: 'number', stock: 'whole', active: 'boolean' },
    relations: { orderItems: 'orderItem' },
  },
  orderItem: {
    columns: { 'orderId.unkeyed()': 'whole', quantity: 'whole', lineTotal: 'number' },
    relations: { order: 'orders', product: 'product' },
  },
};

/** Nulls in every nullable column, a customer with no order, an order with no item, and a product that nobody bought. */
export const shopRows = `
insert into customer (email, name, status, age, balance, tags, profile, born) values
  ('a', 'Ann', 'active', 2, 1.5, '{a,b}', '{"a": 1, "Ann": null}', '1990-02-28'),
  ('b', 'Bob', 'new', null, 0, '{}', null, null),
  ('c', 'a', 'active', null, -3.25, '{a}', '{"a": "x"}', '2000-01-01');
insert into product (sku, title, price, stock, active) values ('a', 'Pen', 1.5, 0, true), ('b', 'Ink', 4, 3, false);
insert into orders (customer_id, total, note) values (1, 7, 'a'), (1, 2.5, null), (2, 0, null);
insert into order_item (order_id, product_id, quantity, unit_price) values (1, 1, 2, 1.5), (3, 1, 1, 1.5);
analyze;`;

/** What every query may name besides the library, the tables, `db` and `flag`. */
export const preamble = `
const amount: number = 2;
const nothing: number | null = [null, 1][0] ?? null;
const sparse: { a: number; b?: string }[] = [{ a: 1 }];
const empty: { a: number; b: string | null }[] = [{ a: 2, b: null }];
const noTexts: string[] = [];`;

type BySort = Partial<Record<Sort, string[]>>;

/** Plain values, which an operator takes as its operand. */
export const plainValues: BySort = {
  whole: ['1', '2'],
  number: ['1', '1.5', 'amount'],
  text: ["'a'", "'b'"],
  boolean: ['true', 'flag'],
  label: ["'new'"],
};

/** Expressions that need no table. */
export const constants: Record<Sort, string[]> = {
  whole: ['val(1)', 'val(2n)'],
  number: ['val(1.5)', 'val(amount)', "val('2.50', types.numeric)", 'val(nothing, types.integer)'],
  text: ["val('a')", "val('z')"],
  boolean: ['val(true)'],
  time: ['now()', 'today()'],
  label: ["val('new', customer.status)"],
  list: ["val(['a'])", 'val(noTexts, customer.tags)'],
  json: ['val({ a: 1 })'],
};

// In a row, <sort> is an expression of that sort, and <it> one of the row's own. With a question mark it is an operand,
// which may also be a plain value or a union, and with a bar it may be a union. <rows sort> is a subquery of one column,
// and <rows> one of any shape.

/** What every sort has. */
export const forAnySort = [
  'coalesce(<it>, <it?>)',
  'coalesce(<it?>, <it>, <it>)',
  'caseWhen(<boolean>, <it>).else(<it?>)',
  'caseWhen(<boolean>, <it?>).when(<boolean>, <it>).end()',
  'caseWhen(<boolean>, null).else(<it>)',
  'nullIf(<it>, <it>)',
  'scalar(<rows it>.limit(1))',
  'coalesce(val(null), <it>)',
];

/** Text is compared through `lower`, since the compiler rightly refuses to compare one literal with another. */
export const operations: BySort = {
  whole: [
    '<whole>.plus(<whole?>)',
    '<whole>.times(<whole?>)',
    '<whole>.modulo(flag ? 2 : 3n)',
    'coalesce(<whole?>, 3n)',
    'abs(<whole?>)',
    'length(<text?>)',
    "<time>.extract('month')",
    "<time>.cast(types.timestamptz).extract('hour', { zone: 'Europe/Oslo' })",
    '<list>.length()',
    'countOf(<rows>)',
    'greatest(<whole>, <whole?>)',
  ],
  number: [
    '<whole>',
    '<number>.plus(<number?>)',
    "<number>.minus(flag ? 1 : '0.5')",
    '<number>.times(<number?>)',
    '<number>.dividedBy(nullIf(<number>, 0))',
    "<number>.dividedBy(flag ? 2 : '2')",
    '<number>.quotient(2)',
    'round(<number?>, 1)',
    'floor(<number?>)',
    'least(<number?>, <number>)',
    "<json>.getNumber('a')",
    '<number>.cast(types.double)',
    'coalesce(flag ? 1 : 2n, flag ? 1.5 : 1)',
  ],
  text: [
    'lower(<text?>)',
    'concat(<text>, <text?>)',
    'concat(<text>, <whole?>, <label>)',
    '<json>.getText(<text?>)',
    '<list>.at(1)',
    'randomUuid().cast(types.text)',
    "jsonObject({ a: <text?> }).getText('a')",
    '<number>.cast(types.text)',
    "caseWhen(<boolean>, 'yes').else('no')",
  ],
  boolean: [
    '<number>.gt(<number?>)',
    '<whole>.eq(<whole?>)',
    'lower(<text>).ne(<text?>)',
    '<time>.lte(<time?>)',
    '<label>.eq(<label?>)',
    "<label>.eq(caseWhen(<boolean>, 'new').else('active'))",
    '<number>.between(<number?>, <number?>)',
    '<whole>.in([<whole?>, null])',
    'lower(<text>).notIn([<text?>, <text?>])',
    '<whole>.in(<rows whole>)',
    '<text>.in(<list>)',
    '<number>.gte(all(<rows number>))',
    '<text>.eq(any(<rows text>))',
    'row(<whole>, lower(<text>)).gt([<whole?>, <text?>])',
    '<text>.contains(<text?>)',
    '<list>.has(<text|>)',
    '<list>.overlaps([<text|>])',
    '<json>.hasKey(<text?>)',
    '<text>.isNull()',
    '<number>.isDistinctFrom(<number?>)',
    'and(<boolean>, <boolean>)',
    'or(<boolean>, flag ? <boolean> : <boolean>)',
    'not(<boolean>)',
    'exists(<rows>)',
  ],
  time: [
    '<time>.plus({ days: 1 })',
    '<time>.minus(flag ? { hours: 1 } : { months: 1 })',
    '<time>.plus({ days: <whole>.modulo(9) })',
    "<time>.truncate('month')",
    "<time>.cast(types.timestamp).truncate('day', { zone: 'Asia/Tokyo' })",
    'greatest(<time>, <time?>)',
  ],
  list: ['<list>.concat(<text>)', '<list>.concat([<text|>])', '<list>.concat(<list|>)', '<list>.without(<text>)'],
  json: [
    "<json>.get('a')",
    'jsonObject({ a: <whole?>, b: <time>, c: jsonArray(<number?>, <label>, <list>) }).cast(types.jsonb)',
    "<json>.cast(types.jsonb).set(['a', 0], <text?>)",
    '<json>.cast(types.jsonb).merge({ b: <boolean?> })',
    "<json>.cast(types.jsonb).remove('a')",
  ],
};

/** Their arguments are of the query's own rows. */
export const aggregates: BySort = {
  whole: ['count()', 'count(<text>).distinct()', 'count().filter(<boolean>)', 'max(<whole|>)'],
  number: ['sum(<number|>)', 'avg(<number|>)', 'min(<number>)'],
  text: ["stringAgg(<text>, ',')", 'max(<text>)'],
  boolean: ['boolAnd(<boolean>)'],
  time: ['min(<time|>)'],
  label: ['max(<label>)'],
  list: ['arrayAgg(<text>)'],
  json: ['jsonAgg(<number>).cast(types.jsonb)', 'jsonAgg(<time>).distinct().cast(types.jsonb)'],
};

export const windows: BySort = {
  whole: ['rowNumber().over()', 'rank().over({ orderBy: <number> })', 'lag(<whole>, 1, <whole?>).over()'],
  number: ['sum(<number>).over({ partitionBy: <text> })', 'lead(<number>, 1, <number?>).over({ orderBy: <whole> })'],
  text: ['lag(<text>).over()', 'lead(<text>, 1, <text?>).over()', 'nthValue(<text>, 2).over()'],
  time: ['firstValue(<time>).over({ rows: [1, 2] })'],
};

/** What SQL, or the library, does not allow in most places. A query with one of these may rightly be refused. */
export const mistakes: BySort = {
  whole: [
    'count(<whole>).distinct().over()',
    'max(count())',
    '<whole>.plus(10000000000000000)',
    'val(2n).times(1e20)',
    'count()',
  ],
  number: ['orders.total', 'rowNumber().over()'],
  text: ['customer.name'],
  list: ['arrayAgg(<list>).at(1)'],
};

/** Tables that need no query, with the sort of each column. `#` is the table's name. */
export const lists: [text: string, columns: Record<string, Sort>][] = [
  ["values('#', [{ a: 1, b: 'x' }, { a: 2, b: null }])", { a: 'whole', b: 'text' }],
  ["values('#', [{ a: 1.5, b: 'x' }, { a: 2n }])", { a: 'number', b: 'text' }],
  ["values('#', sparse, { b: types.text })", { a: 'number', b: 'text' }],
  ["values('#', empty)", { a: 'number', b: 'text' }],
  ["values('#', [{ a: flag ? 1 : 2n }])", { a: 'whole' }],
  ["generateSeries({ start: 1, stop: flag ? 2 : 0n }, '#')", { value: 'whole' }],
  ["unnest(val([1, 2]), '#')", { value: 'number' }],
  ["rowsOf(sparse, { a: types.integer, b: types.text }, '#')", { a: 'whole', b: 'text' }],
  ["rowsOf(empty, { a: types.bigint, b: customer.name }, '#')", { a: 'whole', b: 'text' }],
  [
    "rowsOf([{ a: 1, b: 'new' as const, c: null }, { a: nothing, c: ['a'] }], { a: customer.age, b: customer.status, c: customer.tags }, '#')",
    { a: 'whole', b: 'label', c: 'list' },
  ],
  ["values('#', [], { a: types.integer, b: types.text })", { a: 'whole', b: 'text' }],
  [
    "unnest({ a: val([1, 2], types.array(types.integer)), b: val(['a']) }, '#', { ordinality: true })",
    { ordinality: 'whole', a: 'whole', b: 'text' },
  ],
  ["jsonElements(val([1, null, { a: 1 }], types.jsonb), '#')", { ordinality: 'whole', value: 'json' }],
];

/** Tables that are made of the value `@` of a table before them: its sort, the call, and the sorts of the columns. */
export const tableFunctions: [Sort, string, Record<string, Sort>][] = [
  ['list', "unnest(@, '#', { ordinality: true })", { ordinality: 'whole', value: 'text' }],
  ['list', "unnest({ a: @, b: val([1], types.array(types.integer)) }, '#')", { b: 'whole', a: 'text' }],
  ['json', "jsonElements(@, '#')", { ordinality: 'whole', value: 'json' }],
];
