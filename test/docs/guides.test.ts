import type * as NodeServer from '@hono/node-server';
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, test, vi } from 'vitest';
import { writeFiles } from '../generator/cli-support.js';
import { hasPostgres, projectRoot } from '../support/servers.js';
import { compileErrors } from './examples.js';
import { projectsFolder } from './guide-project.js';

// A guide's server listens on a free port of the loopback address, and not on the one that the page gives.
vi.mock('@hono/node-server', async (importOriginal) => {
  const { serve } = await importOriginal<typeof NodeServer>();
  return { serve: vi.fn<typeof serve>(({ fetch }) => serve({ fetch, hostname: '127.0.0.1', port: 0 })) };
});

afterAll(() => rmSync(projectsFolder, { recursive: true }));

// One file runs them all, so that the generator and the compiler start once.
describe.runIf(await hasPostgres())('the guides', () => {
  for (const page of readdirSync(join(projectRoot, 'docs/guides'))) {
    describe(page, async () => void (await import(join(projectRoot, 'test/docs/guides', page.replace(/md$/, 'ts')))));
  }

  test('their files compile against the code that was generated for them', () => {
    const config = { extends: join(projectRoot, 'tsconfig.json'), include: ['**/*.ts'], exclude: [] };
    writeFiles(projectsFolder, { 'tsconfig.json': JSON.stringify(config) });
    expect(compileErrors(projectsFolder)).toEqual([]);
  });
});
