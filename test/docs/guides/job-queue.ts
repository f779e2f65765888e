import { type Database, sql } from 'typed-qb';
import { beforeAll, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { catchSigterm } from '../guide-process.js';
import { filesOf, guideProject, readGuide } from '../guide-project.js';

type Task = { kind: 'invoice'; orderId: number };
type Handler = (task: Task) => unknown;
let queue: {
  enqueue(db: Database, task: Task, runAt?: Date): Promise<void>;
  claim(db: Database): Promise<{ task: Task; attempts: number } | undefined>;
  runNext(db: Database, handle: Handler): Promise<boolean>;
  work(db: Database, handle: Handler, signal: AbortSignal, pause?: number): Promise<void>;
};
const project = guideProject('job-queue');

beforeAll(async () => {
  await project.start(filesOf(readGuide('job-queue')));
  await project.qb('migrate');
  await project.generate();
  const modules = ['enqueue', 'claim', 'run-next', 'worker'].map((name) => project.load(`src/${name}.ts`));
  queue = Object.assign({}, ...(await Promise.all(modules))) as typeof queue;
});
beforeEach(() => project.sql('delete from job'));

const invoice = (orderId: number): Task => ({ kind: 'invoice', orderId });
const until = (check: () => unknown) => vi.waitFor(check, 60_000);
const jobs = () => project.sql(`select attempts, last_error from job`);
const makeDue = () => project.sql('update job set run_at = now()');
const fail = () => Promise.reject(new Error('No paper'));
/** Longer than a test may take, so that only a notification can wake the worker. */
const forEver = 1e9;

function startWorker(handle: Handler, pause = forEver) {
  const shutdown = new AbortController();
  const working = queue.work(project.db, handle, shutdown.signal, pause);
  const stop = () => (shutdown.abort(), working);
  onTestFinished(stop);
  return stop;
}

test('a job is rolled back with its transaction, and a delayed one is not due', async () => {
  await expect(project.db.transaction((tx) => queue.enqueue(tx, invoice(1)).then(fail))).rejects.toThrow('No paper');
  expect(await jobs()).toEqual([]);
  await queue.enqueue(project.db, invoice(2), new Date(Date.now() + 3_600_000));
  expect(await queue.claim(project.db)).toBeUndefined();
});

test('a claim passes over a locked job, and one whose worker died falls due again', async () => {
  for (const id of [1, 2]) await queue.enqueue(project.db, invoice(id));
  await project.db.transaction(async (tx) => {
    await tx.query(sql`select from job order by id limit 1 for update`);
    expect(await queue.claim(project.db)).toMatchObject({ task: invoice(2), attempts: 1 });
    expect(await queue.claim(project.db)).toBeUndefined();
  });
  await project.sql(`delete from job where attempts = 0; update job set run_at = run_at - interval '5 minutes'`);
  expect(await queue.claim(project.db)).toMatchObject({ task: invoice(2), attempts: 2 });
});

test('a job that fails waits twice as long each time, and is kept after five attempts', async () => {
  await queue.enqueue(project.db, invoice(1));
  for (const [index, wait] of [20, 40, 80, 160, 320].entries()) {
    // In a transaction now() stands still, so the wait is exact.
    const rows = await project.db.transaction(async (tx) => {
      expect(await queue.runNext(tx, fail)).toBe(true);
      return tx.query(sql`select attempts, last_error, extract(epoch from run_at - now())::int as wait from job`);
    });
    expect(rows).toEqual([{ attempts: index + 1, last_error: 'Error: No paper', wait }]);
    await makeDue();
  }
  expect(await queue.runNext(project.db, fail)).toBe(false);
  expect(await jobs()).toHaveLength(1);
});

test("a worker that overran and then fails leaves the next one's claim alone", async () => {
  await queue.enqueue(project.db, invoice(1));
  await queue.runNext(project.db, () =>
    makeDue()
      .then(() => queue.claim(project.db))
      .then(fail),
  );
  expect(await jobs()).toEqual([{ attempts: 2, last_error: null }]);
});

test('notifications wake several workers, which run each job once', async () => {
  const done: number[] = [];
  for (let n = 0; n < 3; n++) startWorker(({ orderId }) => done.push(orderId));
  const ids = Array.from({ length: 40 }, (_, index) => index);
  for (const batch of [ids.slice(0, 20), ids.slice(20)]) {
    await Promise.all(batch.map((id) => queue.enqueue(project.db, invoice(id))));
    await until(async () => expect(await jobs()).toEqual([]));
  }
  expect(done.sort((a, b) => a - b)).toEqual(ids);
});

test('a worker finds a job that nothing announced, and finishes it before it stops', async () => {
  await queue.enqueue(project.db, invoice(1), new Date(Date.now() + 3_600_000));
  let finish: ((value?: unknown) => void) | undefined;
  const stop = startWorker(() => new Promise((done) => (finish = done)), 20);
  await makeDue();
  await until(() => expect(finish).toBeDefined());
  const stopped = stop();
  finish!();
  await stopped;
  expect(await jobs()).toEqual([]);
});

test('the program runs jobs until it is told to stop', async () => {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  const terminate = catchSigterm();
  const running = project.load('src/main.ts');
  await queue.enqueue(project.db, invoice(7));
  await until(() => expect(log).toHaveBeenCalledWith('Invoicing order 7'));
  terminate();
  await running;
});
