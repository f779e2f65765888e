import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { projectRoot } from '../support/servers.js';

/** A little above today's size, so that it cannot creep. docs/performance.md has the target, which is lower. */
const mostGzippedBytes = 91_000;

const { outputFiles, metafile } = buildSync({
  stdin: {
    contents: `import { connect } from 'typed-qb/postgres';
      import { customer } from './generated/index.js';
      console.log(await connect(process.env.DATABASE_URL).from(customer).where(customer.id.eq(1)).all());`,
    resolveDir: projectRoot,
  },
  absWorkingDir: projectRoot,
  tsconfig: 'tsconfig.json',
  bundle: true,
  minify: true,
  format: 'esm',
  platform: 'node',
  external: ['pg', 'pg-connection-string'],
  metafile: true,
  write: false,
});
const bundled = Object.entries(Object.values(metafile.outputs)[0]!.inputs)
  .filter(([, { bytesInOutput }]) => bytesInOutput > 0)
  .map(([path]) => path);

test('the bundle of one PostgreSQL query stays within its size', () => {
  expect(gzipSync(outputFiles[0]!.contents, { level: 9 }).length).toBeLessThanOrEqual(mostGzippedBytes);
});

test('it holds no other database, model, lock, unused function, package or generator', () => {
  expect(bundled).toContain('runtime/dialects/postgres.ts');
  const unwanted =
    /mysql|sqlite|pglite|emulated-writes|^runtime\/(validation|models|records|mutex|builders\/functions)\/|node_modules|^generator\//;
  expect(bundled.filter((path) => unwanted.test(path))).toEqual([]);
});
