import fc from 'fast-check';
import { types } from 'typed-qb';
import { formModel, InvalidModelError } from 'typed-qb/model';
import { describe, expect, it } from 'vitest';
import { runs } from '../support/property.js';
import { declare, message, sorts, validated, type OneRule, type Rules } from './one-rule.js';

describe('required', () => {
  it('fails on what is empty after trimming', () =>
    sorts((r) => r.required('value'), [0, false, '0', 'a', [null]], [undefined, null, '', ' \t', []]));
  it('when strict, fails on null and undefined alone', () =>
    sorts((r) => r.required('value', { strict: true }), ['', []], [null, undefined]));
  it('compares with requiredValue, loosely unless strict', async () => {
    await sorts((r) => r.required('value', { requiredValue: '1' }), ['1', 1, true], [0, undefined, ['1']]);
    await sorts((r) => r.required('value', { requiredValue: '1', strict: true }), ['1'], [1, true]);
    expect(await message((r) => r.required('value', { requiredValue: 'yes' }), 'no')).toBe('Value must be "yes".');
  });
});

describe('boolean', () => {
  it('takes either value, loosely unless strict', async () => {
    await sorts((r) => r.boolean('value'), ['1', '0', 1, 0, true, false], ['true', 2, ['1']]);
    await sorts((r) => r.boolean('value', { strict: true }), ['1', '0'], [1, true]);
    expect(await message((r) => r.boolean('value', { trueValue: 'Y', falseValue: 'N' }), '1')).toBe(
      'Value must be either "Y" or "N".',
    );
  });
  it('tells load how to read a boolean attribute', () => {
    const form = new (formModel(
      { ok: types.boolean },
      { rules: (r) => [r.boolean('ok', { trueValue: 'ja', falseValue: 'nein' })] },
    ))();
    expect(['ja', 'nein'].map((ok) => form.load({ ok }) && form.ok)).toEqual([true, false]);
  });
});

describe('string', () => {
  it('takes text alone, unless strict is off', async () => {
    await sorts((r) => r.string('value'), ['a'], [1, true, ['a'], {}]);
    await sorts((r) => r.string('value', { strict: false, max: 2 }), ['a', 12, true], [123, ['a']]);
  });
  it('counts code points', async () => {
    await sorts((r) => r.string('value', { min: 2, max: 3 }), ['ab', '😀😀😀'], ['😀', 'abcd']);
    await sorts((r) => r.string('value', { length: 2 }), ['😀😀'], ['a', 'abc']);
    await sorts((r) => r.string('value', { length: [2] }), ['ab', 'abcdef'], ['a']);
    await sorts((r) => r.string('value', { length: [2, 3] }), ['abc'], ['a', 'abcd']);
  });
  it('has a message for each limit', async () => {
    expect(await message((r) => r.string('value', { max: 1 }), 'ab')).toBe('Value must have at most 1 character.');
    expect(await message((r) => r.string('value', { min: 3, tooShort: '<{min}' }), 'ab')).toBe('<3');
    expect(await message((r) => r.string('value', { max: 1, tooLong: '>{max}' }), 'ab')).toBe('>1');
    expect(await message((r) => r.string('value', { length: 5, notEqual: '={length}' }), 'ab')).toBe('=5');
  });
});

describe('integer and number', () => {
  it('integer takes numbers, bigints and digits', () =>
    sorts(
      (r) => r.integer('value'),
      [0, -3, 5n, '+7', '-007', 1e21],
      [1.5, '1.0', '1e3', ' 1', '1\n', true, [1], NaN],
    ));
  it('number also takes a fraction and an exponent', () =>
    sorts(
      (r) => r.number('value'),
      ['.5', '1e3', '-1.5E-2', 0.1, 5n],
      ['5.', NaN, Infinity, 'e3', '1,5', ' 1', '0x10', true, [1]],
    ));
  it('bounds are inclusive and exact', async () => {
    await sorts(
      (r) => r.integer('value', { min: -1, max: 2n ** 53n }),
      [-1, '9007199254740992'],
      [-2, '9007199254740993'],
    );
    await sorts((r) => r.number('value', { max: '0.1' }), ['0.10', 0.1], ['0.10000000000000000001', '1e999999999']);
    expect(await message((r) => r.number('value', { min: 2, tooSmall: '{value}<{min}' }), 1)).toBe('1<2');
    expect(await message((r) => r.integer('value', { max: 2 }), 3)).toBe('Value must be no greater than 2.');
  });
  it('allowArray checks every member', () =>
    sorts((r) => r.integer('value', { allowArray: true, max: 5 }), [[1, '2'], 3], [[1, 'x'], [6], [[1]]]));
  it('orders any two numbers as JavaScript does', () =>
    fc.assert(
      fc.asyncProperty(
        fc.double({ noNaN: true, noDefaultInfinity: true }),
        fc.double({ noNaN: true, noDefaultInfinity: true }),
        async (value, min) => {
          expect((await message((r) => r.number('value', { min }), value)) === undefined).toBe(value >= min);
        },
      ),
      runs(100),
    ));
});

describe('compare', () => {
  it('looks at the repeated attribute by default', async () => {
    expect(await message((r) => r.compare('value'), 'a', { valueRepeat: 'a' })).toBeUndefined();
    expect(await message((r) => r.compare('value'), 'a', { valueRepeat: 'b' })).toBe(
      'Value must be equal to "Value Repeat".',
    );
    const form = new (formModel({ pin: types.text, pin_repeat: types.text }, { rules: (r) => [r.compare('pin')] }))();
    expect(await form.set('pin', '1').set('pin_repeat', '2').validate()).toBe(false);
  });
  it.each([
    ['==', [5], [4, 6]],
    ['===', [5, '5'], [4]],
    ['!=', [4, 6], [5, [4]]],
    ['!==', [4], ['5']],
    ['>', [6], [5]],
    ['>=', [5, 6], [4]],
    ['<', [4], [5]],
    ['<=', [4, 5], [6]],
  ] as const)('%s', (operator, good, bad) =>
    sorts((r) => r.compare('value', { compareValue: 5, operator }), [...good], [...bad]),
  );
  it('casts both sides to its type', async () => {
    await sorts((r) => r.compare('value', { compareValue: () => 9, operator: '>', type: 'string' }), ['90'], ['10']);
    await sorts((r) => r.compare('value', { compareValue: 9, operator: '>', type: 'number' }), ['10'], ['x']);
  });
  it('compares an attribute of a number type as a number', async () => {
    const Form = formModel(
      { n: types.integer },
      { rules: (r) => [r.compare('n', { compareValue: 9, operator: '>' })] },
    );
    expect(await new Form().set('n', 10).validate()).toBe(true);
  });
  it('fills its placeholders', async () => {
    const text = '{compareAttribute}|{compareValue}|{compareValueOrAttribute}';
    expect(
      await message((r) => r.compare('value', { compareAttribute: 'other', message: text }), 1, { other: 2 }),
    ).toBe('Other|2|Other');
    expect(await message((r) => r.compare('value', { compareValue: 2, message: text }), 1)).toBe('2|2|2');
  });
});

describe('in and match', () => {
  it('in takes a list or a function', async () => {
    await sorts((r) => r.in('value', { range: [1, 2] }), [1, '2', true], [3, [1]]);
    await sorts((r) => r.in('value', { range: () => Promise.resolve(new Set([1])), strict: true }), [1], ['1']);
    await sorts((r) => r.in('value', { range: [1, 2], not: true }), [3], [1, [3]]);
    await sorts((r) => r.in('value', { range: [1, 2], allowArray: true }), [[1, 2], 1], [[1, 3]]);
    await sorts((r) => r.in('value', { range: [1, 2], allowArray: true, not: true }), [[3, 4]], [[1, 3]]);
  });
  it('match can be inverted, fails arrays, and keeps no state in a global pattern', async () => {
    const pattern = /^a/g;
    await sorts((r) => r.match('value', { pattern }), ['ab', 'ac'], ['b', ['a']]);
    await sorts((r) => r.match('value', { pattern, not: true }), ['b'], ['a', ['b']]);
  });
});

describe('default, filter and trim', () => {
  const after = async (rule: OneRule, value: unknown) => (await validated(rule, value, { other: 7 })).value;

  it('default assigns to what is empty', async () => {
    expect(await after((r) => r.default('value'), '')).toBeNull();
    expect(await after((r) => r.default('value', { value: 5 }), 0)).toBe(0);
    expect(
      await after(
        (r) => r.default('value', { value: (model: { other: unknown }, name: string) => [model.other, name] }),
        undefined,
      ),
    ).toEqual([7, 'value']);
  });
  it('default shares no object between models', async () => {
    const Form = declare((r) => r.default('value', { value: { list: [] } }));
    const [a, b] = [new Form(), new Form()];
    await Promise.all([a.validate(), b.validate()]);
    expect(a.value).toEqual(b.value);
    expect(a.value).not.toBe(b.value);
  });
  it('filter assigns its result, even for what is empty', async () => {
    const filter = (value: unknown) => Promise.resolve(typeof value);
    expect(await after((r) => r.filter('value', { filter }), undefined)).toBe('undefined');
    expect(await after((r) => r.filter('value', { filter }), [1])).toBe('object');
    expect(await after((r) => r.filter('value', { filter, skipOnArray: true }), [1])).toEqual([1]);
  });
  it('trim strips whitespace or chars', async () => {
    expect(await after((r) => r.trim('value'), ' a b\n')).toBe('a b');
    expect(await after((r) => r.trim('value', { chars: '/]' }), '//a/b]/')).toBe('a/b');
    expect(await after((r) => r.trim('value', { chars: '/' }), '//')).toBe('');
  });
});

describe('captcha, safe and each', () => {
  it('captcha equals the code, and never passes when there is none', async () => {
    await sorts(
      (r) => r.captcha('value', { code: () => Promise.resolve('aB3') }),
      ['aB3', 'AB3'],
      ['x', '', undefined, ['aB3']],
    );
    await sorts((r) => r.captcha('value', { code: () => 'aB3', caseSensitive: true }), ['aB3'], ['AB3']);
    await sorts((r) => r.captcha('value', { code: () => '' }), [], ['', undefined]);
  });
  it('safe checks nothing, and makes the attribute assignable', async () => {
    const form = await validated((r) => r.safe('value'), {});
    expect([form.errors, form.safeAttributes]).toEqual([{}, ['value']]);
  });
  it('each applies a rule to every member', async () => {
    const rule = (member: Parameters<Parameters<Parameters<Rules>[0]['each']>[1]['rule']>[0]) =>
      member.integer({ message: '{value}?' });
    await sorts((r) => r.each('value', { rule }), [[1, '2']], [[1, 'x'], 1]);
    const errors = async (options: object) =>
      (await validated((r) => r.each('value', { rule, ...options }), ['x', 1, 'y'])).errors.value;
    expect(await errors({})).toEqual(['x?']);
    expect(await errors({ stopOnFirstError: false })).toEqual(['x?', 'y?']);
    expect(await errors({ allowMessageFromRule: false })).toEqual(['Value is invalid.']);
    expect((await validated((r) => r.each('value', { rule: (member) => member.trim() }), [' a', 'b '])).value).toEqual([
      'a',
      'b',
    ]);
  });
});

describe('a bad rule', () => {
  it.each<[string, OneRule]>([
    ['range', (r) => r.in('value', {} as never)],
    ['pattern', (r) => r.match('value', { pattern: 'a' } as never)],
    ['filter', (r) => r.filter('value', {} as never)],
    ['code', (r) => r.captcha('value', {} as never)],
    ['a rule for the members', (r) => r.each('value', {} as never)],
    ['Did you mean "value"?', (r) => r.required('valeu' as never)],
    ['Did you mean "max"?', (r) => r.string('value', { mxa: 1 } as never)],
    ['"otherRepeat"', (r) => r.compare('other')],
    ['operator', (r) => r.compare('value', { operator: '<>' as never })],
    ['not above its max', (r) => r.integer('value', { min: 2, max: 1 })],
    ['yyyy', (r) => r.date('value', { format: 'YYYY-MM-DD' })],
    ['time zone', (r) => r.datetime('value', { timeZone: 'Mars/Olympus' })],
    ['targetClass', (r) => r.exist('value')],
    ['gives a list', () => ['value', 'required'] as never],
  ])('throws when it is built, saying %s', (text, rule) => {
    expect(() => declare(rule)).toThrow(InvalidModelError);
    expect(() => declare(rule)).toThrow(text);
  });
});
