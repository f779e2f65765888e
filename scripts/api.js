// Writes a report of each entry point's public types to api/. With --check it writes nothing, and fails if one differs.
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { CompilerState, Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import './build.js';
import { entries as entryPoints } from './entries.js';

const check = process.argv.includes('--check');
const entries = entryPoints.map(({ name, module }) => ({ name, declarations: resolve(`dist/${module}.d.ts`) }));
/** The other entry points' unexported types are the core's, and would only repeat its report. */
const withInternalTypes = ['index', 'model', 'generator'];
const temporary = mkdtempSync(join(tmpdir(), 'qb-api-'));
const ignored = { default: { logLevel: 'none', addToApiReportFile: false } };

const configs = entries.map(({ name, declarations }) =>
  ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: resolve('package.json'),
    configObject: {
      projectFolder: resolve(),
      mainEntryPointFilePath: declarations,
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: { module: 'nodenext', strict: true, types: ['node'] },
          files: [declarations],
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: resolve('api'),
        reportTempFolder: temporary,
        includeForgottenExports: withInternalTypes.includes(name),
      },
      messages: { extractorMessageReporting: ignored, tsdocMessageReporting: ignored },
    },
  }),
);

mkdirSync('api', { recursive: true });
const compilerState = CompilerState.create(configs[0], {
  additionalEntryPoints: entries.map(({ declarations }) => declarations),
});
for (const [index, config] of configs.entries()) {
  const { apiReportChanged, errorCount } = Extractor.invoke(config, {
    compilerState,
    localBuild: !check,
    messageCallback: (message) => (message.handled = message.logLevel !== 'error'),
  });
  const report = `api/${entries[index].name}.api.md`;
  if (apiReportChanged)
    console.log(check ? `${report} differs. If the change is meant, run: npm run api` : `Updated ${report}`);
  if (errorCount > 0 || (check && apiReportChanged)) process.exitCode = 1;
}
rmSync(temporary, { recursive: true });
