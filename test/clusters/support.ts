import { execFile } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { CommitUnknown, sql, type Database, type QueryError } from 'typed-qb';
import { expect } from 'vitest';
import { eventually } from '../support/clusters.js';
import type { Dialect } from '../support/fixture.js';
import { projectRoot } from '../support/servers.js';
import { noteTable } from '../support/tables.js';

export const schema = `create table note (id int primary key, s text);
  create table counter (id int primary key, n int); insert into counter values (1, 0)`;

/** Runs the conformance tests in a process of their own, on the servers that `env` names. */
export async function conform(env: Record<string, string>, ...flags: string[]) {
  const run = promisify(execFile)('npx', ['vitest', 'run', 'test/conformance', ...flags], {
    cwd: projectRoot,
    env: { ...process.env, QB_LONG: '', NO_COLOR: '1', ...env },
    maxBuffer: 2 ** 26,
  });
  const { stdout } = await run.catch((error: { stdout: string; stderr: string }) => ({
    stdout: error.stdout + error.stderr,
  }));
  expect(stdout.match(/^ FAIL .*/gm) ?? [], stdout.slice(-6000)).toEqual([]);
  console.log(/Tests +\d+ passed.*/.exec(stdout)![0]);
}

/** Eight workers each store a row and count it, in transactions that clash, before, while and after `fail` happens. */
export async function writeThrough(db: Database<'postgres'>, dialect: Dialect, fail: () => Promise<unknown>) {
  const note = noteTable(dialect);
  const outcomes = { done: [] as number[], unknown: [] as number[], failed: [] as number[] };
  const codes = new Set<string>();
  let [last, runs, stop] = [0, 0, false];
  async function worker() {
    while (!stop) {
      const id = ++last;
      const work = async (tx: Database<'postgres'>) => {
        runs++;
        await tx.insert(note).values({ id }).run();
        await tx.query(sql`update counter set n = n + 1`);
      };
      try {
        await db.transaction(work, { isolation: 'repeatable read', retries: 100 });
        outcomes.done.push(id);
      } catch (error) {
        outcomes[error instanceof CommitUnknown ? 'unknown' : 'failed'].push(id);
        codes.add((error as QueryError).code);
        await sleep(50);
      }
    }
  }
  const workers = Promise.all(Array.from({ length: 8 }, worker));
  try {
    await eventually(() => outcomes.done.length > 300);
    await fail();
    const sofar = outcomes.done.length;
    await eventually(() => outcomes.done.length > sofar + 300);
  } finally {
    stop = true;
    await workers;
  }
  const stored = new Set(await db.from(note).select('id').column());
  const { done, unknown, failed } = outcomes;
  console.log(
    `${done.length} stored, ${unknown.length} unknown, ${failed.length} failed, in ${runs} tries: ${[...codes].join(', ')}`,
  );
  expect(done.filter((id) => !stored.has(id))).toEqual([]);
  expect(failed.filter((id) => stored.has(id))).toEqual([]);
  expect(await db.query(sql`select n from counter`)).toEqual([{ n: stored.size }]);
  expect(runs).toBeGreaterThan(last - failed.length);
  expect([...codes].filter((code) => /DEADLOCK|SERIALIZATION/.test(code))).toEqual([]);
}
