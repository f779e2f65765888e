import { types } from 'typed-qb';
import { formModel, InvalidModelError, uploads } from 'typed-qb/model';
import { describe, expect, it } from 'vitest';
import { declare, message, type OneRule, sorts, validated } from './one-rule.js';

describe('compare', () => {
  const operators = ['==', '===', '!=', '!==', '>', '>=', '<', '<='] as const;

  it.each(operators)('%s against an empty attribute is the same for numbers as for text', async (operator) => {
    const verdicts = [];
    for (const type of [types.text, types.integer, types.bigint, types.numeric, types.double]) {
      const Form = formModel(
        { to: type, from: type },
        { rules: (r) => [r.safe('from'), r.compare('to', { compareAttribute: 'from', operator })] },
      );
      for (const body of [{ to: '1', from: '' }, { to: '0', from: '' }, { to: '1' }]) {
        const form = new Form();
        form.load(body);
        verdicts.push(await form.validate());
      }
    }
    expect(new Set(verdicts)).toEqual(new Set([['!=', '!==', '>', '>='].includes(operator)]));
  });

  it.each([18, 18n, '18', () => 18])('orders text as a number against %s', async (compareValue) => {
    await sorts((r) => r.compare('value', { compareValue, operator: '>=' }), ['18', '100'], ['9', 'abc']);
    await sorts((r) => r.compare('value', { compareValue, operator: '!=' }), ['9', 'abc'], ['18']);
    await sorts((r) => r.compare('value', { compareValue, operator: '>=', type: 'string' }), ['9'], ['100']);
  });

  it('keeps codes and passwords as text', async () => {
    await sorts((r) => r.compare('value', { compareValue: '007' }), ['007'], ['7']);
    expect(await message((r) => r.compare('value'), '0123', { valueRepeat: '123' })).toMatch(/must be equal/);
  });
});

describe('timestampAttribute', () => {
  it.each([
    [{}, '2026-03-04', '1772582400'],
    [{ format: 'dd/MM/yyyy', timestampAttributeFormat: 'yyyy-MM-dd' }, '04/03/2026', '2026-03-04'],
    [{ format: 'dd/MM/yyyy', timestampAttributeFormat: 'MM/dd/yyyy' }, '04/03/2026', '03/04/2026'],
    [
      { format: 'yyyy-MM-dd HH', timeZone: 'Asia/Tokyo', timestampAttributeFormat: 'yyyy-MM-dd HH' },
      '2026-03-04 09',
      '2026-03-04 00',
    ],
  ])('takes what it wrote over its own attribute with %o', async (options, day, stamp) => {
    const form = new (formModel(
      { day: types.text },
      { rules: (r) => [r.date('day', { ...options, timestampAttribute: 'day' })] },
    ))();
    form.load({ day });
    for (let round = 0; round < 3; round++) expect([await form.validate(), form.day]).toEqual([true, stamp]);
  });

  it('takes no digits from a user for a date, and holds the written form to its bounds', async () => {
    await sorts((r) => r.date('value', { timestampAttribute: 'value' }), [1772582400], ['1772582400']);
    const options = { format: 'dd/MM/yyyy', timestampAttributeFormat: 'yyyy-MM-dd', min: '01/01/2026' };
    await sorts((r) => r.date('value', { ...options, timestampAttribute: 'value' }), ['2026-01-01'], ['2025-12-31']);
  });

  it.each([{}, { skipOnEmpty: false }, { skipOnEmpty: true }])('is cleared with its date under %o', async (options) => {
    const form = new (formModel(
      { day: types.text, stamp: types.integer },
      { rules: (r) => [r.date('day', { ...options, timestampAttribute: 'stamp' })] },
    ))().set('stamp', 5);
    expect([await form.validate(), form.stamp]).toEqual([true, 5]);
    form.load({ day: '2026-03-04' });
    expect([await form.validate(), form.stamp]).toEqual([true, 1772582400]);
    form.load({ day: '' });
    expect([await form.validate(), form.day, form.stamp]).toEqual([true, null, null]);
  });
});

it('a * works anywhere in a mask, and options that could match no file are refused', async () => {
  const [xml, text] = [new File(['<?xml version="1.0"?><a/>'], 'a.xml'), new File(['words'], 'a.txt')];
  for (const mimeTypes of ['*/xml', 'application/x*', 'APP*/*ML', '*xml'])
    await sorts((r) => r.file('value', { mimeTypes }), [xml], [text]);
  await sorts((r) => r.file('value', { mimeTypes: 'application.xml, */x.l, */(xml)' }), [], [xml]);
  await sorts((r) => r.file('value', { extensions: '*.xml' }), [xml], [text]);
  for (const options of [{ mimeTypes: 'png' }, { extensions: 'image/png' }, { extensions: '*' }])
    expect(() => declare((r) => r.file('value', options))).toThrow(InvalidModelError);
});

it('trim trims each text in a list', async () => {
  expect((await validated((r) => r.trim('value'), [' x ', 'y ', 3, null])).value).toEqual(['x', 'y', 3, null]);
  expect((await validated((r) => r.trim('value', { chars: '#' }), ['#x#'])).value).toEqual(['x']);
  expect((await validated((r) => r.trim('value', { skipOnArray: true }), [' x '])).value).toEqual([' x ']);
  const form = new (formModel({ tags: types.array(types.text) }, { rules: (r) => [r.trim('tags')] }))();
  form.load({ tags: [' x '] });
  expect([await form.validate(), form.tags]).toEqual([true, ['x']]);
});

it.each([
  ['on', { default: true, a: false, b: false, c: true }],
  ['except', { default: false, a: true, b: true, c: false }],
])('%s takes scenarios with commas', async (option, valid) => {
  const Form = formModel(
    { name: types.text },
    { rules: (r) => [r.string('name', { on: ['a', 'c'] }), r.required('name', { [option]: 'a, b' })] },
  );
  for (const [scenario, expected] of Object.entries(valid))
    expect([scenario, await new Form({ scenario }).validate()]).toEqual([scenario, expected]);
});

describe('ip', () => {
  const ip =
    (options: Parameters<Parameters<OneRule>[0]['ip']>[1] = {}): OneRule =>
    (r) =>
      r.ip('value', options);

  it('takes an address of either version, and nothing else', () =>
    sorts(
      ip(),
      ['192.168.10.11', '192.168.005.001', '2008:fa::1', '2008:00FA::0001', '::', '::ffff:1.2.3.4', 'fe80::1%eth0'],
      [
        ...['1.2.3', '1.2.3.256', '1.2.3.4.5', ' 1.2.3.4', '1.2.3.4\n', '0x1.2.3.4', '!1.2.3.4', '1.2.3.4/8'],
        ...['2008:fz::0', '1::2::3', '1:2:3:4:5:6:7', '::1]/x', '::1]:80', '::\t1', '::1%eth0', 123, true, ['::1']],
      ],
    ));

  it('has options for the version, the prefix and negation', async () => {
    await sorts(ip({ ipv4: false }), ['::1'], ['1.2.3.4']);
    await sorts(ip({ ipv6: false }), ['1.2.3.4'], ['::1']);
    await sorts(ip({ subnet: null }), ['1.2.3.4', '0.0.0.0/0', '::/128'], ['1.2.3.4/33', '::/129', '::/a', '::/1/2']);
    await sorts(ip({ subnet: true, negation: true }), ['1.2.3.4/8', '!::1/64'], ['1.2.3.4', '!!::1/64']);
    expect(await message(ip({ subnet: null }), '::/129')).toBe('Value has a prefix that is longer than its address.');
    expect(await message(ip({ hasSubnet: 'One host: {value}' }), '::/1')).toBe('One host: ::/1');
  });

  it('lets the first range that holds the value decide', async () => {
    const ranges = ['10.0.0.1', '!10.0.0.0/8', '!babe::/8', 'any'];
    await sorts(ip({ ranges }), ['10.0.0.1', '11.0.0.1', 'cafe::1'], ['10.0.0.2', '010.0.0.2', 'baff::1']);
    await sorts(ip({ ranges: ['!system', '*'] }), ['8.8.8.8'], ['127.0.0.9', '0:0::1', 'fe80::face', '239.1.1.1']);
    await sorts(
      ip({ ranges: '10.0.1.0/24', subnet: null }),
      ['10.0.1.28/28'],
      ['10.0.1.1/22', '10.0.3.2', 'a00:100::'],
    );
    const networks = { office: ['!10.0.0.5', '10.0.0.0/29'] };
    await sorts(ip({ ranges: '!office', networks }), ['10.0.0.5'], ['10.0.0.6']);
  });

  it('writes back the normal form', async () => {
    const normal = ip({ subnet: null, normalize: true, expandIPv6: true, negation: true });
    expect((await validated(normal, '8.8.8.8')).value).toBe('8.8.8.8/32');
    expect((await validated(normal, '!fa01::1/64')).value).toBe('!fa01:0000:0000:0000:0000:0000:0000:0001/64');
    expect((await validated(ip({ normalize: true }), '::1')).value).toBe('::1');
  });

  it.each([
    { ipv4: false, ipv6: false },
    { ranges: 'privat' },
    { ranges: '::/200' },
    { ranges: 'a', networks: { a: ['a'] } },
  ])('refuses %o', (options) => expect(() => declare(ip(options))).toThrow(InvalidModelError));
});

describe('image', () => {
  const gif = (width: number, height: number, name = 'a.gif') =>
    new File(['GIF89a', new Uint16Array([width, height, 0, 0])], name);
  const png = Buffer.from(
    'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==',
    'base64',
  );

  it('goes by content', async () => {
    const bad = ['words', '<svg width="9" height="9"/>', png.subarray(0, 18)].map((part) => new File([part], 'a.png'));
    await sorts((r) => r.image('value'), [new File([png], 'a.txt'), gif(1, 1)], [...bad, gif(0, 5), 'a.png']);
    expect(await message((r) => r.image('value'), bad[0])).toBe('The file "a.png" is not an image.');
    await sorts((r) => r.image('value', { extensions: 'png' }), [new File([png], 'a.png')], [gif(1, 1, 'a.png')]);
  });

  it('checks the size of each', async () => {
    const sizes = { minWidth: 10, maxWidth: 20, minHeight: 30, maxHeight: 40, overHeight: '{file} over {limit}' };
    const form = new (formModel({ all: uploads }, { rules: (r) => [r.image('all', { ...sizes, maxFiles: 0 })] }))();
    await form.set('all', [gif(10, 30), gif(20, 40), gif(9, 30), gif(21, 30), gif(10, 29), gif(10, 41)]).validate();
    expect(form.errors.all).toEqual([
      'The image "a.gif" is too small: its width must be at least 10 px.',
      'The image "a.gif" is too large: its width must be at most 20 px.',
      'The image "a.gif" is too small: its height must be at least 30 px.',
      'a.gif over 40',
    ]);
    expect(() => declare((r) => r.image('value', { minWidth: 2, maxWidth: 1 }))).toThrow(InvalidModelError);
  });
});
