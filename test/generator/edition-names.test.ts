import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { generate, type GenerateOptions } from '../../generator/index.js';
import type { SchemaConfig } from '../../generator/schema/config.js';
import { contentsOf, sqliteProject, writeFiles } from './cli-support.js';
import { planOf, relationsOf, sqliteSource, tableIn } from './schema-support.js';

const table = (name: string, rest = '') => `create table "${name}" (id integer primary key${rest && `, ${rest}`});`;
const users = table('users', 'uuid text unique, code text unique');
const planned = (ddl: string, config?: SchemaConfig) => planOf(sqliteSource(ddl), { edition: 2, ...config });
const exportsOf = async (ddl: string, name: string, config?: SchemaConfig) =>
  Object.values(tableIn(await planned(ddl, config), name).exports).join(' ');

describe('row types', () => {
  test.each([
    ['users', 'users User NewUser UserUpdate UsersTable'],
    ['user', 'user User NewUser UserUpdate UserTable'],
    ['people', 'people Person NewPerson PersonUpdate PeopleTable'],
    ['addresses', 'addresses Address NewAddress AddressUpdate AddressesTable'],
    ['status', 'status Status NewStatus StatusUpdate StatusTable'],
    ['metadata', 'metadata Metadata NewMetadata MetadataUpdate MetadataTable'],
    ['cookies', 'cookies Cookie NewCookie CookieUpdate CookiesTable'],
    ['records', 'records RecordRow NewRecord RecordUpdate RecordsTable'],
  ])('%s exports %s', async (name, names) => {
    expect(await exportsOf(table(name), name)).toBe(names);
  });

  test('a table that is singular already keeps its type, and the plural one stays plural', async () => {
    const both = table('categories') + table('category');
    expect(await exportsOf(both, 'category')).toBe('category Category NewCategory CategoryUpdate CategoryTable');
    expect(await exportsOf(both, 'categories')).toContain('Categories NewCategories CategoriesUpdate CategoriesTable');
  });
});

describe('relations', () => {
  test.each([
    ['owner_id', 'id', 'owner'],
    ['owner_uuid', 'uuid', 'owner'],
    ['OwnerGUID', 'uuid', 'owner'],
    ['owner_code', 'code', 'owner'],
    ['id_owner', 'id', 'owner'],
    ['users_id', 'id', 'user'],
    ['usr', 'id', 'user'],
    ['user', 'id', 'userRef'],
    ['created_by', 'uuid', 'createdByUser'],
    ['created_by_id', 'id', 'createdBy'],
  ])('%s, which refers to users(%s), gives %s', async (column, key, name) => {
    const notes = await planned(users + table('notes', `"${column}" not null references users (${key})`));
    expect(relationsOf(notes, 'notes')).toEqual({ [name]: 'one users' });
    expect(relationsOf(notes, 'users')).toEqual({ notes: 'many notes' });
  });

  test('several keys to one table are told apart both ways', async () => {
    const keys = ['created_by', 'assigned_to', 'reporter', 'reviewer_id'].map((name) => `${name} references users`);
    const issues = await planned(users + table('issues', keys.join()));
    expect(Object.keys(relationsOf(issues, 'issues'))).toEqual(['assignedToUser', 'createdByUser', 'reviewer', 'user']);
    expect(Object.keys(relationsOf(issues, 'users'))).toEqual([
      'assignedIssues',
      'createdIssues',
      'issuesByReporter',
      'issuesByReviewer',
    ]);
  });

  test('a column that both tables have says nothing of the role', async () => {
    const ddl = `create table users (tenant_id, id, primary key (tenant_id, id));
      create table notes (tenant_id, owner_id, foreign key (tenant_id, owner_id) references users)`;
    expect(relationsOf(await planned(ddl), 'notes')).toEqual({ owner: 'optional users' });
  });

  test.each([
    ['follows', 'follower_id', 'followee_id', 'followers', 'followees'],
    ['follows', 'follower', 'followee', 'followers', 'followees'],
    ['follows', 'follower_id', 'followed_id', 'followers', 'followedUsers'],
    ['followers', 'follower_id', 'user_id', 'followers', 'followerOf'],
    ['links', 'from_id', 'to_id', 'fromUsers', 'toUsers'],
  ])('%s(%s, %s) gives %s and %s, each the users in that column', async (name, a, b, ...names) => {
    const ddl = `create table ${name} (${a} references users, ${b} references users, primary key (${a}, ${b}))`;
    const { relations } = tableIn(await planned(users + ddl, { casing: 'camel' }), 'users');
    const reachedBy = (relation: string) => {
      const [{ table: junction }, { from }] = relations.find((each) => each.name === relation)!.path as [Step, Step];
      return junction.columns.find((column) => column.name === from[0])!.source.name;
    };
    type Step = (typeof relations)[number]['path'][number];
    expect(names.map(reachedBy)).toEqual([a, b]);
  });

  test('with `preserve` they are joined by underscores', async () => {
    const issues = await planned(users + table('issues', 'created_by references users'), { casing: 'preserve' });
    expect(Object.keys(relationsOf(issues, 'issues'))).toEqual(['created_by_user']);
  });

  test('an entry of `relations` that was written for edition 1 still holds', async () => {
    const relations = { 'issues.users': 'creator' };
    const issues = await planned(users + table('issues', 'created_by references users'), { relations });
    expect(relationsOf(issues, 'issues')).toEqual({ creator: 'optional users' });
  });
});

describe.each([1, 2] as const)('`names` in edition %i', (edition) => {
  const ddl = table('usr_t') + table('notes', 'usr references usr_t') + table('account');
  const renamed = (names: SchemaConfig['names'], name: string) => exportsOf(ddl, name, { edition, names });

  test('renames a table, its types, or both', async () => {
    expect(await renamed({ usr_t: { table: 'user' } }, 'user')).toBe('user User NewUser UserUpdate UserTable');
    expect(await renamed({ usrT: { type: 'User' } }, 'usrT')).toBe('usrT User NewUser UserUpdate UsrTTable');
    expect(await renamed({ usr_t: { table: 'people', type: 'Human' } }, 'people')).toContain('Human NewHuman');
  });

  test('relations and the other keys of the config follow the new name', async () => {
    const columns = { 'user.id': { name: 'key' } };
    const notes = await planned(ddl, { edition, names: { usr_t: { table: 'user' } }, columns });
    expect(tableIn(notes, 'notes').relations).toMatchObject([{ name: 'user', path: [{ to: ['key'] }] }]);
  });

  test('a given name wins, and the table that loses it is named in a notice', async () => {
    const { notices, tables } = await planned(ddl, { edition, names: { usr_t: { table: 'account' } } });
    expect(tables.find(({ name }) => name === 'account')).toMatchObject({
      source: { name: 'usr_t' },
      exports: { row: 'Account' },
    });
    expect(notices.join()).toContain('"account" is exported as account_2');
  });

  test.each([
    [{ note: { table: 'a' } }, 'names["note"]: there is no generated table "note". Did you mean "notes"?'],
    [{ notes: 'note' }, 'expected an object, got a string'],
    [{ notes: { tabel: 'a' } }, 'Did you mean "table"?'],
    [{ notes: { table: 'a b' } }, '`table` must be an identifier'],
    [{ notes: { table: '' } }, '`table` must be an identifier'],
    [{ notes: { table: 'class' } }, '`table` must be an identifier'],
    [{ notes: { type: 'Date' } }, '`type` must be an identifier'],
    [{ notes: { type: 'A' }, account: { type: 'A' } }, 'another entry gives the name "A" too'],
    [{ usr_t: { type: 'A' }, usrT: { table: 'b' } }, 'another entry is about the same table'],
  ])('refuses %j', async (names, message) => {
    await expect(planned(ddl, { edition, names: names as SchemaConfig['names'] })).rejects.toThrow(message);
  });
});

describe('the list of changes', () => {
  async function project() {
    const cwd = sqliteProject(users + table('issue', 'created_by references users'));
    const run = async (options: GenerateOptions) =>
      (await generate({ cwd, migrations: 'migrations', dialect: 'sqlite', ...options })).changes;
    await run({});
    return { cwd, run };
  }

  test('names every name that moving to edition 2 changes, and moving back undoes it', async () => {
    const { cwd, run } = await project();
    const before = contentsOf(cwd);
    const moved = [
      '~ type Users is now named User',
      '~ type NewUsers is now named NewUser',
      '~ type UsersUpdate is now named UserUpdate',
      '~ relation issue.users is now named createdByUser',
    ];
    expect(await run({ edition: 2, check: true })).toEqual(moved);
    expect(await run({ edition: 2 })).toEqual(moved);
    expect(await run({ edition: 2 })).toEqual([]);
    expect(await run({})).toEqual(moved.map((line) => line.replace(/(\w+) is now named (\w+)/, '$2 is now named $1')));
    expect(contentsOf(cwd)).toEqual(before);
    expect(readFileSync(join(cwd, 'generated/schema.json'), 'utf8')).not.toContain('renamed');
  });

  test('shows a renamed table as renamed, beside what else changed, and a new table as new', async () => {
    const { cwd, run } = await project();
    await run({ edition: 2 });
    writeFiles(cwd, { 'migrations/2.sql': `alter table users add age int; ${table('tags')}` });
    expect(await run({ edition: 2, names: { users: { table: 'user' } } })).toEqual([
      '~ table users is now named user',
      '~ type UsersTable is now named UserTable',
      '+ user.age int',
      '+ tags (1 column)',
    ]);
  });
});

test.each([3, '2'])('the edition %j is refused', async (edition) => {
  await expect(generate({ edition } as GenerateOptions)).rejects.toThrow('"edition" must be 1 or 2, not ');
});
