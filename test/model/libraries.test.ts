import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { tz } from '@date-fns/tz';
import { parseISO } from 'date-fns/parseISO';
import { buildSync } from 'esbuild';
import fc from 'fast-check';
import { expect, it, onTestFinished } from 'vitest';
import { readIso } from '../../runtime/validation/validators/date-text.js';
import { projectRoot } from '../support/servers.js';

it('with no date-fns or file-type, models bundle and run, and a rule that needs one says what to install', () => {
  const folder = mkdtempSync(join(tmpdir(), 'qb-libraries-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  cpSync(join(projectRoot, 'runtime'), folder, { recursive: true });
  const contents = `
    import { types } from './index.ts';
    import { formModel, upload } from './model.ts';
    async function outcome(rule) {
      try {
        const form = new (formModel({ day: types.text, photo: upload }, { rules: (r) => [rule(r)] }))();
        form.load({ day: '2026-03-04', photo: new File(['text'], 'a.png') });
        return (await form.validate()) || Object.values(form.firstErrors)[0];
      } catch (error) {
        return error.code + ' ' + error.message.split('Run: ')[1];
      }
    }
    Promise.all([
      (r) => r.date('day'),
      (r) => r.date('day', { min: new Date('2026-05-06T07:08:09Z') }),
      (r) => r.file('photo', { maxSize: 10 }),
      (r) => r.date('day', { format: 'yyyy-MM-dd' }),
      (r) => r.datetime('day', { timeZone: 'Europe/Oslo' }),
      (r) => r.file('photo', { extensions: 'png' }),
      (r) => r.image('photo'),
    ].map(outcome)).then((all) => console.log(JSON.stringify(all)));`;
  const outfile = join(folder, 'out.cjs');
  buildSync({ stdin: { contents, resolveDir: folder }, bundle: true, platform: 'node', outfile });
  expect(JSON.parse(execFileSync(process.execPath, [outfile], { encoding: 'utf8', env: {} }))).toEqual([
    true,
    'Day must be no earlier than 2026-05-06.',
    true,
    'LIBRARY_MISSING npm install date-fns @date-fns/tz',
    'LIBRARY_MISSING npm install date-fns @date-fns/tz',
    'LIBRARY_MISSING npm install file-type',
    'LIBRARY_MISSING npm install image-dimensions',
  ]);
});

it('ISO 8601 in UTC is read without date-fns as date-fns reads it', () => {
  const digits = (max: number, size = 2) => fc.nat(max).map((value) => String(value).padStart(size, '0'));
  const text = fc
    .tuple(
      fc.tuple(digits(9999, 4), digits(13), digits(32)).map((parts) => parts.join('-')),
      fc.constantFrom('T', ' '),
      fc.tuple(digits(23), digits(61)).map((parts) => parts.join(':')),
      fc.constantFrom('', ':00', ':59', ':60', ':07.5', ':07.125', ':07.250000'),
      fc.constantFrom('', 'Z', '+02', '-0330', '+23:59', '+01:60'),
    )
    .map((parts) => parts.join(''));
  fc.assert(
    fc.property(text, (given) => void expect(readIso(given, 'UTC')).toBe(parseISO(given, { in: tz('UTC') }).getTime())),
    { seed: 1, numRuns: 1000 },
  );
});
