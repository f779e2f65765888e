import { types } from 'typed-qb';
import { formModel, type Translate } from 'typed-qb/model';
import { describe, expect, it } from 'vitest';

class Item extends formModel(
  { title: types.text, count: types.integer, tags: types.array(types.text), secret: types.text },
  { rules: (r) => [r.required('title'), r.safe(['count', 'tags'])] },
) {}
const query = (text: string) => new URLSearchParams(text);

describe('Form[field] input', () => {
  const wanted = { title: 'Pen', count: 2, tags: ['a', 'b'] };
  const bodies = (name: string) => [
    query(`_csrf=x&title=no&${name}[title]=Pen&${name}[count]=2&${name}[tags][]=a&${name}[tags][]=b&${name}[secret]=x`),
    query(`${name}[title]=Pen&${name}[count]=2&${name}[tags][0]=a&${name}[tags][1]=b&Other[title]=no`),
    { [`${name}[title]`]: 'Pen', [`${name}[count]`]: '2', [`${name}[tags][]`]: ['a', 'b'] },
    { title: 'no', [name]: { ...wanted, secret: 'x' } },
  ];

  it.each([
    ['the name of the class', 'Item', Item, undefined],
    ['the option', 'line', Item.extend({ formName: 'line' }), undefined],
    ['the argument', 'row', Item.extend({ formName: 'line' }), 'row'],
  ])('goes by %s', (_, name, Form, argument) => {
    for (const body of bodies(name)) {
      const form = new Form();
      expect([form.load(body, argument), form.toObject()]).toEqual([true, wanted]);
    }
  });

  it('loads nothing from a body that lacks a name that was given, or that has no fields under it', () => {
    for (const body of [{ title: 'Pen' }, { line: 'text' }, { line: null }, query('line=1&liner[title]=x'), null])
      expect(new Item().load(body, 'line')).toBe(false);
    expect(new (Item.extend({ formName: 'line' }))().load({ title: 'Pen' }, '')).toBe(true);
    expect(new Item().load({ Item: { title: 'Pen' } }, '')).toBe(false);
  });
});

describe('loadMultiple', () => {
  it.each(
    [
      query('Item[0][title]=Pen&Item[2][count]=x&Item[9][title]=Ink&Item[0][secret]=x'),
      query('[0][title]=Pen&2[count]=x'),
      { Item: [{ title: 'Pen' }, null, { count: 'x' }] },
      [{ title: 'Pen' }, 5, { count: 'x' }, { title: 'Ink' }],
    ].map((body) => [body]),
  )('gives each model its own row of %o, and validateMultiple tries all', async (body) => {
    const items = [new Item(), new Item(), new Item()];
    expect(Item.loadMultiple(items, body)).toBe(true);
    expect(items.map((item) => item.toObject())).toEqual([{ title: 'Pen' }, {}, {}]);
    expect(await Item.validateMultiple(items)).toBe(false);
    expect(items.map((item) => Object.keys(item.errors))).toEqual([[], ['title'], ['count', 'title']]);
    expect(await Item.validateMultiple(items, ['tags'])).toBe(true);
  });

  it('takes a map, and is false when no row is for any model', () => {
    const items = new Map([[7n, new Item()]]);
    expect([Item.loadMultiple(items, query('row[7][title]=Pen'), 'row'), items.get(7n)!.title]).toEqual([true, 'Pen']);
    expect([Item.loadMultiple(items, query('Item[0][title]=x')), Item.loadMultiple([], {})]).toEqual([false, false]);
  });
});

it('a function translates built-in messages, plurals, those of rules, labels and the words of a codec', async () => {
  const german: Record<string, string> = {
    Name: 'Vorname',
    '{attribute} must have at least {min} characters.': '{attribute} braucht {min} Zeichen.',
    'No {value} here.': 'Kein {value}.',
    '{attribute} is invalid: {problem}.': '{attribute}: {problem}.',
    'expected a UUID of 32 hexadecimal digits': 'keine UUID',
  };
  const translate: Translate = (text) => german[text];
  const Form = formModel(
    { name: types.text, word: types.text, key: types.uuid, other: types.text },
    {
      rules: (r) => [
        r.string('name', { min: 3 }),
        r.inline('word', () => 'No {value} here.'),
        r.required(['key', 'other']),
      ],
    },
  );
  const forms = [
    new Form({ messages: translate }),
    new Form().useMessages(translate),
    new (Form.extend({ messages: translate }))(),
  ];
  for (const form of forms) {
    form.load({ name: 'a', word: '{attribute}', key: 'x' });
    await form.validate();
    expect(form.firstErrors).toEqual({
      name: 'Vorname braucht 3 Zeichen.',
      word: 'Kein {attribute}.',
      key: 'Key: keine UUID.',
      other: 'Other cannot be blank.',
    });
  }
});
