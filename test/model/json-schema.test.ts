import { validate as validateOpenApi } from '@readme/openapi-parser';
import { Ajv } from 'ajv';
import formats from 'ajv-formats';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { Hono } from 'hono';
import { describeRoute, generateSpecs, resolver, validator } from 'hono-openapi';
import { defineTable, type SqlType, type Table, toJson, types } from 'typed-qb';
import {
  activeRecord,
  type DescribedSchema,
  formModel,
  insertSchema,
  modelSchema,
  selectSchema,
  updateSchema,
} from 'typed-qb/model';
import { describe, expect, it } from 'vitest';
import * as shop from '../../generated/index.js';
import { openDatabases } from '../support/databases.js';

type Schema = DescribedSchema<unknown>;
const options = { strictTypes: false, strictRequired: false };
const ajvs = { 'draft-2020-12': formats.default(new Ajv2020(options)), 'draft-07': formats.default(new Ajv(options)) };
const jsonOf = (schema: Pick<Schema, '~standard'>, direction: 'input' | 'output', target = 'draft-2020-12') =>
  schema['~standard'].jsonSchema[direction]({ target });
const asJson = (value: unknown): unknown => JSON.parse(toJson(value));

/** Ajv and our validation both take each of `good`, and both refuse each of `bad`. What we give fits the output schema. */
async function agree(schema: Schema, good: unknown[], bad: unknown[]) {
  const outputs = [];
  for (const input of [...good, ...bad]) {
    const result = await schema['~standard'].validate(input);
    const verdicts = Object.entries(ajvs).map(([target, ajv]) =>
      ajv.validate(compiled(schema, 'input', target), input),
    );
    expect([input, !result.issues, ...verdicts]).toEqual([input, ...Array<boolean>(3).fill(good.includes(input))]);
    if (!result.issues) outputs.push(asJson(result.value));
  }
  for (const output of outputs)
    expect([output, ajvs['draft-07'].validate(compiled(schema, 'output', 'draft-07'), output)]).toEqual([output, true]);
}

/** Ajv compiles a schema once for each object that it is given. */
const known = new Map<string, object>();
function compiled(...args: Parameters<typeof jsonOf>) {
  const json = jsonOf(...args);
  return known.get(JSON.stringify(json)) ?? known.set(JSON.stringify(json), json).get(JSON.stringify(json))!;
}

const tableOf = (type: SqlType, nullable: boolean): Table =>
  defineTable({
    format: 1,
    dialect: 'postgres',
    name: 't',
    sqlName: 't',
    columns: [{ name: 'v', sqlName: 'v', type, ...(nullable && { nullable }) }],
  });
const rows = (values: unknown[]) => values.map((v) => ({ v }));
const range = { lower: 1, upper: null, lowerInclusive: true, upperInclusive: false, empty: false };

/** Each type, with values that it takes and values that it refuses. */
const samples: [SqlType, unknown[], unknown[]][] = [
  [types.smallint, [0, -32768, 32767], [32768, -32769, 1.5, 'x', true, [], {}]],
  [types.bigint, [1, '9223372036854775807', '-5'], [1.5, '1.5', 'x', 2 ** 53, '1'.repeat(20)]],
  [types.unsignedBigintAsString, [1, '18446744073709551615'], [-1, '-1']],
  [types.bigintAsNumber, [2 ** 53 - 1], [2 ** 53, 0.5]],
  [types.decimal(4, 2), [99.99, '-99.99', '0.005', 0], [100, -100, '100', '1,5', true]],
  [types.decimal(2, 2), [0.5, '0.25'], [1, '1.0']],
  [types.numeric, [1e20, '1'.repeat(40)], ['x', {}]],
  [types.double, [1.5, 1e300], ['x', true]],
  [types.boolean, [true, false], ['maybe', 2, []]],
  [types.varchar(2), ['ab', '🙂🙂'], ['abc', 5, ['a']]],
  [types.enumeration('e', ['a', 'b']), ['a'], ['c', 1]],
  [types.set(['a', 'b']), [[], ['a', 'b']], [['c'], 5]],
  [types.date, ['2024-02-29'], ['2023-02-29', '2024-02-29T00:00:00Z', 5]],
  [types.timestamptz, ['2024-02-29T10:00:00+02:00'], ['2023-02-29T10:00:00Z', 'soon', 5]],
  [types.timestampAsString, ['2024-02-29T10:00:00.123456Z'], ['soon']],
  [types.time, ['14:30', '14:30:15.5'], ['14:60', 5]],
  [types.interval, ['P1DT2H', 'PT-0.5S'], ['soon', 5]],
  [types.uuid, ['123e4567-e89b-12d3-a456-426614174000'], ['123', 5]],
  [types.varbinary(3), ['AQID', 'AQ=='], ['AQIDBA==', '!!', 5]],
  [types.jsonb, [{ a: [1] }, [], 'text', 5], []],
  [types.array(types.varchar(1)), [[], ['a']], [['ab'], [null], [1], [['a']]]],
  [types.array(types.integer, { nullableElements: true, dimensions: 2 }), [[[1, null]]], [[1], [['x']]]],
  [types.range(types.integer, { name: 'r' }), [range], [{ lower: 1 }, { ...range, upper: 'x' }, { ...range, more: 1 }]],
  [types.multirange(types.integer, { name: 'm' }), [[], [range]], [range, [5]]],
  [types.composite({ name: 'c' }, [['n', types.integer]]), [{ n: 1 }, { n: null }], [{}, { n: 'x' }, { n: 1, m: 1 }]],
  [types.vector(2), [[1, 0.5]], [[1], [1, 2, 3], [1, 'x']]],
];

describe('JSON Schema and validation agree', () => {
  it.each(samples.map((sample) => [sample[0].name, ...sample] as const))('on %s', async (_, type, good, bad) => {
    for (const nullable of [true, false]) {
      const table = tableOf(type, nullable);
      const split = (takesNull: boolean, takesNone: boolean) =>
        [
          [...rows(good), ...rows(takesNull ? [null] : []), ...(takesNone ? [{}] : [])],
          [...rows(bad), ...rows(takesNull ? [] : [null]), ...(takesNone ? [] : [{}]), { v: good[0], w: 1 }, [], null],
        ] as [unknown[], unknown[]];
      await agree(insertSchema(table), ...split(nullable, nullable));
      await agree(updateSchema(table), ...split(nullable, true));
      await agree(selectSchema(table), ...split(nullable || type.kind === 'json', false));
    }
  });

  it('on the checks of a table', async () => {
    const pen = { sku: 'PEN', title: 'Pen', price: '1.50' };
    const varied = (...changes: object[]) => changes.map((change) => ({ ...pen, ...change }));
    await agree(
      insertSchema(shop.product),
      varied({}, { price: 0.01 }, { stock: 3 }),
      varied(
        { price: 0 },
        { price: '0.00' },
        { price: '-1' },
        { title: ' ' },
        { sku: 'x'.repeat(21) },
        { stock: null },
      ),
    );
    await agree(
      updateSchema(shop.customer, { unknownKeys: 'ignore' }),
      [{ age: 150, other: 1 }],
      [{ age: 151 }, { age: -1 }],
    );
  });

  const attributes = {
    s: types.text,
    n: types.integer,
    d: types.double,
    b: types.boolean,
    day: types.date,
    list: types.array(types.text),
    any: types.unknown,
  };
  type Rules = NonNullable<NonNullable<Parameters<typeof formModel<typeof attributes>>[1]>['rules']>;
  const cases: [keyof typeof attributes, Rules, unknown[], unknown[]][] = [
    ['s', (r) => [r.required('s')], ['a'], [undefined, null, '', ' ']],
    ['s', (r) => [r.default('s', { value: 'x' }), r.required('s')], [undefined, null, ''], [5]],
    ['s', (r) => [r.required('s', { when: () => false }), r.required('s', { on: 'other' })], [undefined, null], []],
    ['s', (r) => [r.string('s', { length: [2, 4] }), r.string('s', { max: 3 })], ['ab', 'abc', null], ['a', 'abcd']],
    [
      's',
      (r) => [
        r.match('s', { pattern: /^a/ }),
        r.match('s', { pattern: /z$/ }),
        r.match('s', { pattern: /m/, not: true }),
      ],
      ['az', null],
      ['a', 'z', 'amz'],
    ],
    ['s', (r) => [r.match('s', { pattern: /^a/i })], ['A'], []],
    ['s', (r) => [r.filter('s', { filter: (s) => s?.slice(0, 1) }), r.string('s', { max: 1 })], ['long'], []],
    ['s', (r) => [r.in('s', { range: ['a', 1] })], ['a', '1', null], ['b']],
    ['s', (r) => [r.in('s', { range: ['a'], not: true })], ['b', null], ['a']],
    ['s', (r) => [r.email('s')], ['ann@example.com'], ['ann', 'ann@example']],
    ['s', (r) => [r.url('s')], ['https://example.com/a'], ['example.com', 'ftp://example.com']],
    ['s', (r) => [r.ip('s')], ['192.0.2.1', '::1'], ['192.0.2', '::1/64']],
    ['s', (r) => [r.date('s')], ['2024-02-29'], ['2023-02-29']],
    ['day', (r) => [r.date('day', { format: 'dd/MM/yyyy' })], ['29/02/2024'], [5]],
    [
      'n',
      (r) => [r.integer('n', { min: 1, max: '9' }), r.compare('n', { compareValue: 5, operator: '!=' })],
      [1, 9],
      [0, 5, 10],
    ],
    ['n', (r) => [r.in('n', { range: [1, 2] })], [2], [3]],
    ['d', (r) => [r.integer('d'), r.compare('d', { compareValue: 0, operator: '>' })], [1], [0, 1.5]],
    ['b', (r) => [r.required('b', { requiredValue: '1' })], [true], [false, null, undefined]],
    [
      'list',
      (r) => [r.required('list'), r.each('list', { rule: (member) => member.string({ max: 1 }) })],
      [['a']],
      [[], ['ab']],
    ],
    ['list', (r) => [r.in('list', { range: ['a'], allowArray: true })], [['a', 'a']], [['a', 'b']]],
    ['any', (r) => [r.string('any')], ['a', null], [5, {}]],
  ];
  it.each(cases)('on the rules of case %#, for %s', async (name, rules, good, bad) => {
    const bodies = (values: unknown[]) => values.map((value) => (value === undefined ? {} : { [name]: value }));
    await agree(formModel(attributes, { rules }), bodies(good), bodies(bad));
  });
});

describe.each(await openDatabases(['PostgreSQL', 'MariaDB', 'SQLite']))('$name', ({ db, tables }) => {
  it('selectSchema takes every stored row, and makes the same row of its JSON', async () => {
    const { customer, product, orders, orderItem, customerSpend } = tables;
    for (const table of [customer, product, orders, orderItem, customerSpend] as (typeof product)[]) {
      const [schema, stored] = [selectSchema(table), await db.from(table).all()];
      await agree(schema, stored.map(asJson), [{}]);
      for (const value of stored)
        for (const input of [value, asJson(value)])
          expect(await schema['~standard'].validate(input)).toEqual({ value });
    }
  });

  it('modelSchema gives a record that can be saved, or the issues in the language asked for', async () => {
    class Customer extends activeRecord(tables.customer, { scenarios: { register: ['email', 'name'] } }) {}
    const { validate } = modelSchema(Customer, { db, scenario: 'register' })['~standard'];
    const result = await validate({ email: 'new@example.com', name: 'New', status: 'banned' });
    expect(!result.issues && [await result.value.save(), result.value.status]).toEqual([true, 'new']);
    const libraryOptions = { messages: { required: 'Leer.', unknownKey: 'Unbekannt.' } };
    expect(await validate({ email: 'x' }, { libraryOptions })).toEqual({
      issues: [{ message: 'Leer.', path: ['name'] }],
    });
    expect(updateSchema(tables.customer)['~standard'].validate({ nam: 1 }, { libraryOptions })).toEqual({
      issues: [{ message: 'Unbekannt.', path: ['nam'] }],
    });
    await expect(modelSchema(Customer)['~standard'].validate({})).rejects.toThrow('modelSchema(Customer, { db })');
  });
});

it("a model's schema has its safe attributes going in, and its export coming out", () => {
  const Customer = activeRecord(shop.customer, {
    labels: { email: 'E-mail' },
    hidden: ['balance'],
    rules: (r) => [r.email('email'), r.safe(['age', '!status'])],
  });
  const { input, output } = Customer['~standard'].jsonSchema;
  expect(input({ target: 'openapi-3.0' })).toEqual({
    type: 'object',
    description: 'A person who can place orders.',
    properties: {
      email: {
        title: 'E-mail',
        description: 'Login name and contact address.',
        type: 'string',
        maxLength: 120,
        format: 'email',
        pattern: '\\S',
      },
      age: { type: 'integer', nullable: true, minimum: 0, maximum: 150 },
    },
    required: ['email'],
  });
  const shown = output({ target: 'draft-07' }).properties;
  expect(shown).toHaveProperty('status.enum', ['new', 'active', 'banned']);
  expect(shown).not.toHaveProperty('balance');
  expect(() => input({ target: 'draft-04' })).toThrow('unknown target');
});

it('a default is stated for an insert, and not for an update, where it would overwrite what is stored', () => {
  const [insert, update] = [
    insertSchema(shop.product, { rules: (r) => [r.default('stock', { value: 5 })] }),
    updateSchema(shop.product, { rules: (r) => [r.default('stock', { value: 5 })] }),
  ];
  expect(jsonOf(insert, 'input')).toHaveProperty('properties.stock.default', 5);
  expect(jsonOf(update, 'input')).not.toHaveProperty('properties.stock.default');
});

describe('OpenAPI', () => {
  const schemas = [...samples.map(([type]) => tableOf(type, true)), shop.customer, shop.product].flatMap((table) => [
    insertSchema(table),
    selectSchema(table),
  ]);

  it('hono-openapi documents the routes that it validates with them', async () => {
    class Login extends formModel({ email: types.text }, { rules: (r) => [r.required('email'), r.email('email')] }) {}
    const content = { 'application/json': { schema: resolver(selectSchema(shop.product)) } };
    const app = new Hono()
      .post('/login', validator('json', Login), (c) => c.json(c.req.valid('json').email))
      .post(
        '/products',
        describeRoute({ responses: { 200: { description: 'Made', content } } }),
        validator('json', insertSchema(shop.product)),
        (c) => c.json(c.req.valid('json').price),
      );
    const post = async (path: string, body: object) =>
      app.request(path, {
        method: 'POST',
        body: JSON.stringify(body),
        headers: { 'content-type': 'application/json' },
      });
    expect(await (await post('/login', { email: 'ann@example.com' })).json()).toBe('ann@example.com');
    expect((await post('/products', { sku: 'PEN' })).status).toBe(400);

    const document = asJson(await generateSpecs(app)) as { paths: Record<string, { post: object }> };
    const [request, response] = ['requestBody', 'responses.200'].map(
      (part) => `${part}.content.application/json.schema`,
    );
    expect(document.paths['/login']!.post).toHaveProperty(`${request}.properties.email.format`, 'email');
    expect(document.paths['/products']!.post).toHaveProperty(`${request}.required`, ['sku', 'title', 'price']);
    expect(document.paths['/products']!.post).toHaveProperty(`${response}.properties.sku.maxLength`, 20);
    expect(await validateOpenApi(document as never)).toMatchObject({ valid: true });
  });

  it('the target openapi-3.0 is valid in a document of that version, and the other targets are not', async () => {
    const documentIn = (target: string) => {
      const all = schemas.flatMap((schema) => [jsonOf(schema, 'input', target), jsonOf(schema, 'output', target)]);
      const components = { schemas: Object.fromEntries(all.entries()) };
      return { openapi: '3.0.3', info: { title: 'Shop', version: '1' }, paths: {}, components } as never;
    };
    expect(await validateOpenApi(documentIn('openapi-3.0'))).toMatchObject({ valid: true });
    expect(await validateOpenApi(documentIn('draft-07'))).toMatchObject({ valid: false });
  });
});
