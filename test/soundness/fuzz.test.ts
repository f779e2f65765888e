// Writes queries from a seed, and holds every value that they give to the type that the compiler declares for it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { createPostgresDatabase, hasPostgres, onPostgres, projectRoot } from '../support/servers.js';
import { shopRows } from './grammar.js';
import { isFault, judgeAll, type Judged, shrink, verdicts } from './judge.js';
import { programOf } from './queries.js';

const { QB_LONG, QB_QUERIES, QB_SEED, QB_SHRINK } = process.env;
const count = Number(QB_QUERIES ?? (QB_LONG ? 50_000 : 600));
const seed = QB_SEED ?? (QB_LONG ? String(Date.now()) : '1');
const batchSize = 2500;

/** The shortest fault of each kind, where two are of a kind if they say the same but for names and numbers. */
function samplesOf(faults: Judged[]) {
  const kindOf = ({ verdict, detail = '' }: Judged) => verdict + detail.slice(0, 70).replace(/\S*[\d.]\S*/g, '');
  const longestFirst = faults.toSorted((a, b) => b.program.text.length - a.program.text.length);
  const samples = [...new Map(longestFirst.map((fault) => [kindOf(fault), fault])).values()];
  return samples.sort((a, b) => verdicts.indexOf(a.verdict) - verdicts.indexOf(b.verdict));
}

const report = ({ verdict, detail, program }: Judged) => `${verdict} (${program.seed}): ${detail}\n  ${program.text}`;

describe.runIf(await hasPostgres())('the fuzzer', async () => {
  const schema = readFileSync(join(projectRoot, 'example/migrations/001_schema.sql'), 'utf8');
  const { name, url, drop } = await createPostgresDatabase({ sql: `${schema}${shopRows}` });
  afterAll(drop);
  // The planner takes nested queries for costly, and would spend longer compiling them than running them.
  await onPostgres(url, `alter database ${name} set jit = off`);

  test(`finds no fault in ${count} queries from the seed ${seed}`, { timeout: count * 400 }, async () => {
    const counts = new Map(verdicts.map((verdict) => [verdict, 0]));
    const faults: Judged[] = [];
    let withRows = 0;
    for (let start = 0; start < count; start += batchSize) {
      const length = Math.min(batchSize, count - start);
      const judged = await judgeAll(
        url,
        Array.from({ length }, (_, index) => programOf(`${seed}/${start + index}`)),
      );
      for (const { verdict } of judged) counts.set(verdict, counts.get(verdict)! + 1);
      withRows += judged.filter(({ hasRows }) => hasRows).length;
      const found = judged.filter(isFault);
      faults.push(...found);
      // A long run shows what it has found as it goes.
      if (count > batchSize) for (const fault of samplesOf(found)) console.log(report(fault));
      const summary = [...counts].map(([verdict, times]) => `${verdict}: ${times}`).join('; ');
      console.log(`After ${start + length}, of which ${withRows} gave rows. ${summary}`);
    }
    const samples = samplesOf(faults);
    const most = Number(QB_SHRINK ?? 5);
    const shown = [...(await shrink(url, samples.slice(0, most))), ...samples.slice(most)];
    expect(shown.map(report).join('\n\n')).toBe('');
    // A query that gives no row proves nothing.
    expect(withRows).toBeGreaterThan(count * 0.7);
  });

  test('tells each kind of fault', async () => {
    const texts = {
      sound: "return db.from(customer).select('age').all();",
      lie: "return db.from(customer).select('age').column() as Promise<number[]>;",
      'compiles, and the server rejects it': "return db.select(raw('nonsense')).all();",
      'compiles, and throws': 'return db.from(customer).limit(0.5).all();',
      'refused, though it runs': 'return db.from(customer).crossJoin(product).where(customer.id.eq(product.id)).all();',
      'refused, and throws': 'return db.from(customer).select(orders.id).all();',
    };
    const programs = Object.values(texts).map((text) => ({ ...programOf(seed), text, mayBeRefused: false }));
    expect((await judgeAll(url, programs)).map(({ verdict }) => verdict)).toEqual(Object.keys(texts));
  });
});
