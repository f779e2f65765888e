// The conformance tests, through each driver that the usual run does not use.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import type { JsonTestResults } from 'vitest/reporters';
import { attempt } from '../package/support.js';
import { projectRoot } from '../support/servers.js';
import { environmentWith, type Tool } from './tools.js';

/** What a test may fail of, by its name or its error. docs/databases.md or docs/drivers.md lists each of these limits. */
const noFunctions =
  /a time zone on an aggregate|regular expressions|"regexp" is not an operator|no such function: regexp/;
const limits = {
  libsql: [noFunctions, /parser stack overflow/, /does not support explain/],
  d1: [
    noFunctions,
    /interactive trans|D1 does not supp…|^copyInto/,
    /D1 takes at most 100|past the limit on parameters/,
    /table wide has no column|no such column: wide|too many columns in result|LIKE or GLOB pattern too complex/,
  ],
  'built-in': [],
  custom: [
    noFunctions,
    /^copyInto on 'PostgreSQL' .* expected \+0 to be/,
    /stops a write that waits .* instance of QueryTimeout/,
  ],
};

const runs: [driver: keyof typeof limits, databases: string, tool: Tool][] = [
  ['libsql', 'sqlite', 'this Node'],
  ['d1', 'sqlite', 'this Node'],
  ['built-in', 'sqlite', 'Node 22.13'],
  ['built-in', 'sqlite', 'Node 24'],
  ['custom', 'postgresql,mariadb,sqlite', 'this Node'],
];

describe.runIf(process.env.QB_LONG)('conformance', () => {
  test.each(runs)('%s with %s, on %s', async (driver, databases, tool) => {
    const folder = mkdtempSync(join(tmpdir(), 'qb-conformance-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const file = join(folder, 'report.json');
    const env = { ...(await environmentWith(tool)), QB_LONG: '', QB_DRIVER: driver, QB_DATABASES: databases };
    const vitest = ['node', 'node_modules/vitest/vitest.mjs', 'run', 'test/conformance'];
    await attempt(projectRoot, [...vitest, '--reporter=json', `--outputFile=${file}`], env);
    const { testResults, numPassedTests, numFailedTests } = JSON.parse(readFileSync(file, 'utf8')) as JsonTestResults;
    const failures = testResults.flatMap(({ message, assertionResults }) => [
      ...(message ? [message] : []),
      ...assertionResults
        .filter(({ status }) => status === 'failed')
        .map(({ fullName, failureMessages }) => `${fullName}: ${failureMessages?.[0]?.split('\n')[0]}`),
    ]);
    console.log(`${numPassedTests} passed, and ${numFailedTests} met a limit`);
    expect(failures.filter((failure) => !limits[driver].some((limit) => limit.test(failure)))).toEqual([]);
    expect(numPassedTests).toBeGreaterThan(500);
  });
});
