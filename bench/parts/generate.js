import { ok } from 'node:assert';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { performance } from 'node:perf_hooks';
import { atMost, median, section, table, times } from '../support/report.js';
import { kyselyCodegen, tableName, wideDatabase } from '../support/wide-schema.js';
import { qb, work, write } from '../support/workspace.js';

export async function generate() {
  const folder = join(work, 'generate');
  write(join(folder, '.prettierrc'), '{}');
  const out = (count) => join(folder, `tables-${count}`);
  const urls = { 125: await wideDatabase(125), 250: await wideDatabase(250), 500: await wideDatabase(500) };
  const runs = [
    ['kysely-codegen, 500 tables', () => kyselyCodegen(urls[500], join(folder, 'kysely.ts'))],
    ...[125, 250, 500].map((count) => [`\`qb generate\`, ${count} tables`, () => qb(urls[count], out(count))]),
    ['`qb generate` again, 500 tables', () => qb(urls[500], out(500))],
    ['`qb generate --check`, 500 tables', () => qb(urls[500], out(500), '--check')],
  ].map(([name, run]) => ({ name, run, seconds: [] }));

  for (let round = 0; round < 3; round++) {
    for (const count of Object.keys(urls)) rmSync(out(count), { recursive: true, force: true });
    for (const { run, seconds } of runs) {
      const start = performance.now();
      run();
      seconds.push((performance.now() - start) / 1000);
    }
  }
  ok(readdirSync(join(out(500), 'tables')).length === 500, 'qb generate left tables out.');
  ok(readFileSync(join(folder, 'kysely.ts'), 'utf8').includes(tableName(499)), 'kysely-codegen left tables out.');

  const [theirs, , half, whole, again, check] = runs.map(({ seconds }) => median(seconds));
  return {
    targets: [
      atMost("Generate 500 unchanged tables, to kysely-codegen's time", again / theirs, 1),
      atMost("`--check` of 500 tables, to kysely-codegen's time", check / theirs, 3),
      atMost('Generate 500 tables, to the time for 250', whole / half, 2),
    ],
    text: section(
      'Generating from a server',
      table(
        ['', 'seconds', 'lowest to highest', 'time to kysely-codegen'],
        runs.map(({ name, seconds }) => [
          name,
          median(seconds).toFixed(2),
          `${Math.min(...seconds).toFixed(2)} to ${Math.max(...seconds).toFixed(2)}`,
          times(median(seconds) / theirs),
        ]),
      ),
    ),
  };
}
