import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { projectRoot } from '../../support/servers.js';
import { filesOf, guideProject, readGuide } from '../guide-project.js';

const files = filesOf(readGuide('testing'));
const project = guideProject('testing');

// The guide's own tests join this suite, so its project must be there while tests are collected.
await project.start({
  ...files,
  'migrations/001_schema.sql': readFileSync(join(projectRoot, 'example/migrations/001_schema.sql'), 'utf8'),
  'src/generated/index.ts': `export * from '../../../../../../generated/index.js';`,
  // A file is loaded once, so the second run has copies.
  'test-on-server/database.ts': files['test/database.ts']!,
  'test-on-server/cancel-order.test.ts': files['test/cancel-order.test.ts']!,
});

describe('with no server', async () => {
  vi.stubEnv('TEST_DATABASE_URL', undefined);
  await project.load('test/cancel-order.test.ts');
});

describe('on a server', async () => {
  vi.stubEnv('TEST_DATABASE_URL', project.url);
  await project.load('test-on-server/cancel-order.test.ts');

  test('the tests made orders there, and left nothing behind', async () => {
    const counts = `select (select count(*) from customer) as customers, (select count(*) from product) as products,
      (select last_value from orders_id_seq) as made`;
    expect(await project.sql(counts)).toEqual([{ customers: '0', products: '0', made: '4' }]);
  });
});
