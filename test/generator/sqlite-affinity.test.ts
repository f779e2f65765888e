import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { raw, type Table } from 'typed-qb';
import { generate } from 'typed-qb/generator';
import { connect } from 'typed-qb/sqlite';
import { expect, onTestFinished, test } from 'vitest';
import { scratchDirectory } from '../support/servers.js';

test('a boolean is stored as 1, and a type that SQLite does not know refuses text that its affinity would change', async () => {
  const folder = scratchDirectory('affinity');
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const schema = 'create table agent (active BOOLEAN, code STRING, name TEXT)';
  writeFileSync(join(folder, 'schema.sql'), schema);
  const { out } = await generate({ migrations: 'schema.sql', dialect: 'sqlite', cwd: folder });
  const { agent } = (await import(join(out, 'index.ts'))) as { agent: Table };

  const db = connect(':memory:');
  onTestFinished(() => db.close());
  await db.query(raw(schema));
  await expect(db.insert(agent).values({ code: '007' }).run()).rejects.toThrow('would store this text as a number');
  await db.insert(agent).values({ active: true, code: '7', name: '007' }).run();

  expect(await db.query(raw('select quote(active) as active, quote(code) as code from agent'))).toEqual([
    { active: '1', code: '7' },
  ]);
  expect(await db.from(agent).all()).toEqual([{ active: true, code: '7', name: '007' }]);
});
