// Writes the entry points that tsconfig.json lists into package.json.
import { writeFileSync } from 'node:fs';
import { entries, exportsOf, readJson } from './entries.js';

const manifest = { ...readJson('package.json'), ...exportsOf(entries) };
writeFileSync(new URL('../package.json', import.meta.url), `${JSON.stringify(manifest, null, 2)}\n`);
