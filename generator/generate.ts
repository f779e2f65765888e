import { resolve } from 'node:path';
import { detectImportExtension, detectRuntimePackage } from './config/import-style.js';
import { resolveSettings, type Settings } from './config/settings.js';
import { configChecks, flag, path, validateConfig } from './config/validate.js';
import type { GenerateOptions, GenerateResult } from './options.js';
import { openCache } from './output/cache.js';
import { listChanges } from './output/changes.js';
import { compareFiles, readGenerated, writeFiles } from './output/files.js';
import { parseSnapshot, SNAPSHOT_FILE, snapshotText, takeSnapshot } from './output/snapshot.js';
import { plan } from './plan/index.js';
import type { DatabaseSchema } from './schema/model.js';
import { readSchema } from './sources/index.js';
import type { Progress } from './sources/source.js';
import { counted } from './words.js';

/** Turns a schema into code, and brings the output folder up to date with it unless `check` is set. */
export async function writeCode(
  schema: DatabaseSchema,
  settings: Settings,
  check: boolean,
  progress: Progress,
): Promise<GenerateResult> {
  const { config, out, root } = settings;
  const planned = plan(schema, config);
  progress.step(`Generating code for ${counted(planned.tables.length, 'table')}`);
  const { emit } = await import('./emit/index.js');
  const importExtension = config.importExtension ?? detectImportExtension(out);
  const runtimePackage = config.runtimePackage ?? detectRuntimePackage(out);
  const snapshot = takeSnapshot(planned);
  const earlier = readGenerated(out);
  const cache = openCache(out, earlier);
  const others = new Map([[SNAPSHOT_FILE, snapshotText(snapshot)]]);
  const files = await emit(planned, { out, root, importExtension, runtimePackage }, others, cache.reuse);

  const difference = compareFiles(earlier, files);
  const upToDate = difference.written.length + difference.removed.length === 0;
  const before = earlier.size === 0 ? { tables: {}, enums: {} } : parseSnapshot(earlier.get(SNAPSHOT_FILE) ?? '');
  const changes = before ? listChanges(before, snapshot, planned.exportNames) : [];
  if (!check) {
    writeFiles(out, files, difference);
    cache.save();
  }
  const { warnings, notices } = planned;
  return { out, tables: planned.tables.length, upToDate, ...difference, changes, warnings, notices };
}

export async function generateQuietly(options: GenerateOptions): Promise<GenerateResult> {
  validateConfig(options, 'generate()', { ...configChecks, cwd: path, check: flag });
  const { cwd = '.', check = false, ...config } = options;
  const settings = resolveSettings({ config, folder: resolve(cwd) });
  const warnings: string[] = [];
  const notices: string[] = [];
  const progress: Progress = {
    step() {},
    detail() {},
    note: (text) => void notices.push(text),
    warn: (text) => void warnings.push(text),
  };
  const result = await writeCode(await readSchema(settings, progress), settings, check, progress);
  return { ...result, warnings: [...warnings, ...result.warnings], notices: [...notices, ...result.notices] };
}
