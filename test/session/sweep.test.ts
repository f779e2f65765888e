import { getEventListeners, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { defineRoutine, from, max, sql, TypedQbError, types, type Database, type ProcedureCall } from 'typed-qb';
import { dbMutex } from 'typed-qb/mutex';
import { afterAll, describe, expect, it } from 'vitest';
import { openDatabases } from '../support/databases.js';
import { faults, startFaultyLink, type Fault } from '../support/faulty-link.js';
import { connectTo, onEach, theirPool } from '../support/targets.js';
import { collect, gate } from './support.js';

// Breaks the link at every exchange of every kind of work, and then asks the server itself what became of the work.

type Db = Database<'postgres'>;
type Link = Awaited<ReturnType<typeof startFaultyLink>>;

interface Scenario {
  /** The pool is empty at the start, so the exchanges of the login count too. */
  cold?: boolean;
  /** The values of `a` that it stores, all or none. */
  stores?: number[];
  /** What it gives when it succeeds. */
  gives?: unknown;
  run(db: Db, tag: string, link: Link): Promise<unknown>;
}

const poolSize = 2;
const timeout = 400;
const sampled = 36;
const atOnce = 12;

/** Far longer than any bound that the manual states, and shorter than `acquireTimeout`. It only catches a hang. */
async function ends<Result>(what: string, promise: Promise<Result>) {
  const done = new AbortController();
  const hang = sleep(30_000, undefined, done).then(() => Promise.reject(new Error(`${what} hangs`)));
  return await Promise.race([promise, hang]).finally(() => done.abort());
}

async function until(what: string, check: () => boolean | Promise<boolean>) {
  for (const deadline = Date.now() + 20_000; !(await check()); await sleep(50)) {
    if (Date.now() > deadline) throw new Error(what);
  }
}

describe.each(await openDatabases(['PostgreSQL', 'MariaDB']))('a failing link to $name', async (database) => {
  const { customer, sample } = database.tables;
  const postgres = database.dialect === 'postgres';
  const ids = from(customer).orderBy('id').select('id');
  const add = (db: Db, s: string, ...values: number[]) =>
    db
      .insert(sample)
      .values(values.map((a) => ({ a, s })))
      .run();
  await database.execute(
    postgres
      ? 'create function add_sample(tag text) returns int language sql as $$ insert into sample (a, s) values (1, tag) returning a $$'
      : 'create function add_sample(tag text) returns int deterministic begin insert into sample (a, s) values (1, tag); return 1; end',
  );
  await database.execute(
    postgres
      ? 'create procedure store_sample(tag text, inout n int) language sql as $$ insert into sample (a, s) values (1, tag) returning n + 1 $$'
      : 'create procedure store_sample(tag text, inout n int) begin insert into sample (a, s) values (1, tag); set n = n + 1; end',
  );
  const storeSample = defineRoutine<(tag: string, n: number) => ProcedureCall>({
    ...{ format: 1, dialect: database.dialect, name: 'storeSample', sqlName: 'store_sample' },
    signatures: [
      {
        kind: 'procedure',
        parameters: [
          { name: 'tag', type: types.text },
          { name: 'n', sqlName: 'n', type: types.integer, mode: 'inout' },
        ],
        results: [],
      },
    ],
  });
  const direct = theirPool(database.url, 2);
  afterAll(() => direct.end());
  const ask = async (text: string) => (await onEach(direct, 1, text))[0]!;

  const scenarios: Record<string, Scenario> = {
    'a read': { cold: true, gives: [1, 2, 3, 4, 5, 6], run: (db) => ids.column(db) },
    'a write': { cold: true, stores: [1], run: (db, tag) => add(db, tag, 1) },
    'a select that writes': { stores: [1], run: (db, tag) => db.select({ a: sql`add_sample(${tag})` }).all() },
    'a procedure': { stores: [1], gives: { n: 8 }, run: (db, tag) => db.call(storeSample(tag, 7)) },
    'a transaction with a savepoint': {
      stores: [1, 3, 4],
      run: (db, tag) =>
        db.transaction(
          async (tx) => {
            await add(tx, tag, 1);
            await tx
              .transaction((nested) => add(nested, tag, 2).then(() => Promise.reject(new Error('undo'))))
              .catch(() => {});
            await tx.transaction((nested) => add(nested, tag, 3, 4));
          },
          { isolation: 'read committed' },
        ),
    },
    'a copy': {
      stores: [1, 2],
      run: (db, tag) =>
        db.copyInto(
          sample,
          [1, 2].map((a) => ({ a, s: tag })),
        ),
    },
    'a stream': { gives: [4, 2], run: async (db) => (await collect(ids.batch(4, db))).map((rows) => rows.length) },
    'a stream that is left, in a transaction': {
      stores: [1],
      run: (db, tag) =>
        db.transaction(async (tx) => {
          for await (const row of ids.each(2, tx)) if (row) break;
          await add(tx, tag, 1);
        }),
    },
    'a cached read': {
      gives: [6, 6],
      async run(db) {
        const cached = ids.cache(60_000, from(customer).select({ last: max(customer.id) }));
        return [await cached.count(db), await cached.count(db)];
      },
    },
    'a lock': {
      run: (db, tag, link) =>
        dbMutex(db).with(tag, async (signal) => {
          const lost = once(signal, 'abort');
          const struckBefore = link.struck;
          await Promise.race([lost, sleep(2300)]);
          // A link that broke while the lock was held must be noticed, with nothing else to show it.
          if (link.struck && !struckBefore && !tag.endsWith('delay')) await lost;
        }),
    },
    ...(postgres && {
      'a listener': {
        gives: 'heard',
        async run(db, tag) {
          await using listener = db.listen(tag, { onGap() {} });
          await listener.ready;
          // What is sent while it connects again is missed, so the message is repeated.
          const sending = setInterval(() => void ask(`notify "${tag}", 'heard'`), 100);
          try {
            for await (const payload of listener) return payload;
            return 'ended';
          } finally {
            clearInterval(sending);
          }
        },
      },
    }),
    'close()': { run: (db) => db.close() },
  };

  const among = (ports: number[]) => `in (${[0, ...ports].join()})`;
  const connectionsOn = (ports: number[]) =>
    postgres
      ? `select pid from pg_stat_activity where datname = current_database() and client_port ${among(ports)}`
      : `select id from information_schema.processlist where db = database() and substring_index(host, ':', -1) ${among(ports)}`;

  async function anyBusy(ports: number[]) {
    const busy = " and (state <> 'idle' or pid in (select pid from pg_locks where locktype = 'advisory'))";
    const found = await ask(connectionsOn(ports) + (postgres ? busy : ''));
    if (postgres) return found.length > 0;
    // The table innodb_trx is a copy, which is not refreshed while it is being read often.
    const transactions = String((await ask('show engine innodb status'))[0]!.Status).split('---TRANSACTION');
    return transactions.some(
      (text) => /^ \S+, ACTIVE/.test(text) && found.some(({ id }) => text.includes(`thread id ${Number(id)},`)),
    );
  }

  /** Every place in the pool can be had at once. An idle connection that went silent unnoticed costs one try. */
  async function fillPool(db: Db) {
    for (let tries = 0; ; tries++) {
      const full = gate();
      let inside = 0;
      const enter = () => (++inside === poolSize && full.open(), full.opened);
      const patient = db.withOptions({ timeout: 4000 });
      const outcomes = await Promise.allSettled(
        Array.from({ length: poolSize }, () =>
          patient.transaction((tx) => ids.count(tx).then(enter)).finally(full.open),
        ),
      );
      const failed = outcomes.find((outcome) => outcome.status === 'rejected');
      if (!failed) return;
      if (tries === poolSize) throw new Error(`the pool is not whole: ${String(failed.reason)}`);
    }
  }

  let runs = 0;
  /** Gives how the call ended and how many exchanges it had, or throws for a rule that was broken. */
  async function run(borrowed: boolean, scenario: Scenario, at = Infinity, fault: Fault = 'delay') {
    const tag = `${++runs} ${fault}`;
    const link = await startFaultyLink(database.url, { delay: timeout * 1.5 });
    const theirs = borrowed ? theirPool(link.url, poolSize) : undefined;
    const { signal } = new AbortController();
    const options = { timeout: at === Infinity ? 20_000 : timeout, acquireTimeout: 120_000, signal };
    const db = connectTo(link.url, theirs?.target, theirs ? options : { ...options, poolSize });
    try {
      if (!scenario.cold) await fillPool(db).then(() => sleep(50));
      link.breakAt(at, fault);
      const [outcome] = await ends('the call', Promise.allSettled([scenario.run(db, tag, link)]));
      const error = outcome.status === 'rejected' ? (outcome.reason as TypedQbError) : undefined;
      if (error && (!(error instanceof TypedQbError) || error.code === 'QUERY_FAILED')) throw error;
      if (outcome.status === 'fulfilled' && scenario.gives) expect(outcome.value).toEqual(scenario.gives);
      await sleep(20);
      const { exchanges } = link;

      link.recover();
      if (scenario !== scenarios['close()']) await ends('the next call', fillPool(db));
      await until('a transaction or a lock is left', async () => !(await anyBusy(link.openPorts())));
      await ends('close()', db.close());
      if (getEventListeners(signal, 'abort').length) throw new Error('a listener is left on the signal');
      if (theirs) await until('a connection was not given back', () => !theirs.busy());
      else await until('a connection is left open', () => !link.openPorts().length);

      // What was held back now reaches the server, which is the last moment at which work could be stored.
      const dropped = link.droppedPorts();
      link.heal();
      await until('the server still has a connection', async () => !(await ask(connectionsOn(dropped))).length);
      const stored = (await ask(`select a from sample where s = '${tag}' order by a`)).map(({ a }) => a);
      const allowed = error
        ? error.code === 'COMMIT_UNKNOWN'
          ? [[], scenario.stores]
          : [[]]
        : [scenario.stores ?? []];
      expect(allowed, `what is stored after ${error?.code ?? 'success'}`).toContainEqual(stored);
      if (error?.code === 'COMMIT_UNKNOWN' && !scenario.stores)
        throw new Error('a read is reported as a commit in doubt');
      if (theirs && !postgres) {
        const untouched = await onEach(theirs, poolSize, 'select @@time_zone = @@global.time_zone as same');
        expect(untouched.flat(), "the pool's settings").toEqual(Array(poolSize).fill({ same: 1 }));
      }
      return { code: error?.code ?? 'success', exchanges };
    } finally {
      await link.remove();
      void theirs?.end();
    }
  }

  it.each([
    ['our own pool', false],
    ['a borrowed pool', true],
  ])('breaks no rule at any exchange, with %s', async (_, borrowed) => {
    const lengths = await Promise.all(
      Object.values(scenarios).map(async (each) => (await run(borrowed, each)).exchanges),
    );
    const all = Object.keys(scenarios).flatMap((name, index) =>
      Array.from({ length: lengths[index]! }, (_, before) =>
        faults.map((fault) => ({ name, at: before + 1, fault })),
      ).flat(),
    );
    const [some] = fc.sample(fc.shuffledSubarray(all, { minLength: sampled, maxLength: sampled }), {
      seed: 7,
      numRuns: 1,
    });
    const cases = process.env.QB_LONG ? all : some!;
    const pending = [...cases];
    const [broken, codes] = [[] as string[], new Set<string>()];
    await Promise.all(
      Array.from({ length: atOnce }, async () => {
        for (let next; (next = pending.pop());) {
          const { name, at, fault } = next;
          await run(borrowed, scenarios[name]!, at, fault).then(
            ({ code }) => codes.add(code),
            (error: Error) => broken.push(`${name}, ${fault} at exchange ${at}: ${error.message}`),
          );
        }
      }),
    );
    if (process.env.QB_LONG) console.log(`${cases.length} runs, ${broken.length} broken: ${[...codes].join(', ')}`);
    expect(broken.sort()).toEqual([]);
    expect([...codes]).toEqual(expect.arrayContaining(['CONNECTION_LOST', 'QUERY_TIMEOUT']));
  });
});
