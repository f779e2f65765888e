import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import * as typedQb from 'typed-qb';
import { describe, expect, test } from 'vitest';
import { type Loose, openEngines, typeErrors } from './engines.js';
import { runs } from '../support/property.js';

const { alias, fullText, not, or, prepare, types, UnsupportedFeatureError, val }: Loose = typedQb;

const schemas = {
  postgres: `create table post (n integer, title text, body text);
    create index post_text on post using gin (to_tsvector('simple', coalesce(title, '') || ' ' || coalesce(body, '')));`,
  mysql: `create table post (n integer, title text, body text, fulltext (title, body), fulltext (body)) charset latin1;
    create table shirt (id integer primary key, sizes set('s', 'm', 'x l'));
    insert into shirt values (1, 's,m'), (2, 'x l'), (3, ''), (4, null);`,
  sqlite: 'create virtual table post using fts5(n unindexed, title, body);',
};

const rows = `create table plain (body text);
  insert into post (n, title, body) values
  (1, 'Garden', 'the cat chased the mouse'), (2, 'Cat', 'cat and dog, dog and cat'),
  (3, 'Mouse', 'brown dog'), (4, 'Nothing', null), (5, 'Other', 'dog brown'), (6, 'More', 'words')`;

const searches: Record<string, number[]> = {
  cat: [1, 2],
  'CAT dog': [2],
  'the cat mouse': [1],
  'cat or brown': [1, 2, 3, 5],
  'cat mouse or dog -cat': [1, 3, 5],
  'dog -mouse': [2, 5],
  '"brown dog"': [3],
  '"dog brown': [5],
  'nothing!': [4],
  '+(cat) *dog~ @': [2],
  '': [],
  ' - "" or ': [],
};

describe.each(await openEngines())('$name', async (engine) => {
  const { db, dialect } = engine;
  await engine.execute(schemas[dialect] + rows);
  const code = await engine.generate();
  const { post, plain, shirt } = code;
  const options = dialect === 'postgres' ? { config: 'simple' } : {};
  const text = fullText([post.title, post.body], options);
  const found = (condition: unknown) => db.from(post).where(condition).orderBy('n').select('n').column();

  test.each(Object.entries(searches))('a search for %j', async (search, expected) => {
    expect(await found(text.matches(search))).toEqual(expected);
  });

  test('no search is a syntax error', async () => {
    const piece = fc.constantFrom(
      ...'"-+*()<>~@:^{}\\\', '.split(''),
      'cat',
      'or',
      'NOT',
      'NEAR',
      '_',
      'é',
      '猫',
      '🙂',
    );
    const searchOf = fc.array(piece, { maxLength: 8 }).map((pieces) => pieces.join(''));
    await fc.assert(
      fc.asyncProperty(
        searchOf,
        async (search) => void expect(await found(text.matches(`words or zebra ${search}`))).toContain(6),
      ),
      runs(100),
    );
  });

  test('a match stands anywhere, on some columns, under an alias and in a prepared query', async () => {
    expect(await found(not(text.matches('dog')))).toEqual([1, 4, 6]);
    expect(await found(or(text.matches('mouse'), post.n.eq(6)))).toEqual([1, 3, 6]);
    expect(await found(fullText(post.body, options).matches('mouse'))).toEqual([1]);
    const other = alias(post, 'other');
    const hit = fullText([other.title, other.body], options).matches('cat');
    expect(
      await db
        .from(other)
        .where(other.n.in([2, 3]))
        .orderBy('n')
        .select({ hit })
        .column(),
    ).toEqual([true, false]);
    const query = prepare({ search: types.text }, ({ search }: Loose) =>
      db.from(post).where(text.matches(search)).select('n'),
    );
    expect(await query.all(db, { search: 'cat -dog' })).toEqual([{ n: 1 }]);
    expect(await query.all(db, { search: 'words' })).toEqual([{ n: 6 }]);
  });

  test('the better match has the higher rank', async () => {
    const rank = text.rank('cat');
    const ranked = await db.from(post).orderBy(rank.desc(), 'n').select('n', { rank }).limit(3).all();
    expect(ranked.map(({ n }: Loose) => n)).toEqual([2, 1, 3]);
    expect(ranked.map((row: Loose) => Math.sign(row.rank))).toEqual([1, 1, 0]);
  });

  test('the index serves a match', async () => {
    const plan = await db.transaction(async (tx: Loose) => {
      if (dialect === 'postgres') await tx.query(typedQb.sql`set local enable_seqscan = off`);
      return tx.from(post).where(text.matches('cat')).explain();
    });
    expect(JSON.stringify(plan)).toMatch({ postgres: /post_text/, mysql: /fulltext/, sqlite: /INDEX 0:M/ }[dialect]);
  });

  test('matches on a column is still a regular expression', async () => {
    expect(await found(post.body.matches('^bro.n'))).toEqual([3]);
  });

  test('what cannot be searched is refused', async () => {
    expect(() => fullText([post.title, plain.body])).toThrow('columns of one table');
    expect(() => fullText([])).toThrow('takes a column');
    if (dialect === 'postgres') return;
    await expect(found(text.matches(val('cat').notNull()))).rejects.toThrow(UnsupportedFeatureError);
    await expect(found(fullText(post.body, { config: 'english' }).matches('cat'))).rejects.toThrow('configuration');
    await expect(db.from(plain).where(fullText(plain.body).matches('cat')).all()).rejects.toThrow(/FTS5|FULLTEXT/);
  });

  if (dialect !== 'mysql') return;

  test('a SET has members', async () => {
    const each = (condition: unknown) => db.from(shirt).orderBy('id').select({ condition }).column();
    const { sizes } = shirt;
    expect(await each(sizes.has('x l'))).toEqual([false, true, false, null]);
    expect(await each(sizes.has(val('m')))).toEqual([true, false, false, null]);
    const lists = [[], ['s'], ['m', 's'], ['s', 'x l'], ['s', 'm', 'x l']];
    const stored = [['s', 'm'], ['x l'], []];
    const holds = (outer: string[], inner: string[]) => inner.every((label) => outer.includes(label));
    for (const list of lists) {
      expect(await each(sizes.contains(list))).toEqual([...stored.map((own) => holds(own, list)), null]);
      expect(await each(sizes.containedBy(list))).toEqual([...stored.map((own) => holds(list, own)), null]);
      expect(await each(sizes.overlaps(list))).toEqual([
        ...stored.map((own) => own.some((label) => list.includes(label))),
        null,
      ]);
    }
    expect(() => sizes.has('xl')).toThrow('takes s, m, x l');
  });

  test('the compiler knows the labels and the columns', () => {
    const program = `import { fullText } from 'typed-qb';
      import { post, shirt } from './generated/index.js';
      shirt.sizes.has('m');
      shirt.sizes.overlaps(['s']);
      fullText([post.title, post.body]).rank('cat').desc();
      // @ts-expect-error
      shirt.sizes.has('xl');
      // @ts-expect-error
      fullText([post.title, post.n]);`;
    writeFileSync(join(code.$out, '../use.ts'), program);
    expect(typeErrors(code, 'use.ts')).toEqual([]);
  });
});
