import { execFile } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, relative } from 'node:path';
import { build } from 'esbuild';
import type { Database } from 'typed-qb';
import { compile } from '../corpus/row-types.js';
import { projectRoot, scratchDirectory } from '../support/servers.js';
import { preamble } from './grammar.js';

/** The checkout whose library is tested. `QB_ROOT` names another, such as that of a release. */
const root = process.env.QB_ROOT ?? projectRoot;

/** TypeScript 7 is several times faster. `QB_COMPILER=typescript` checks with the other. */
const compiler = process.env.QB_COMPILER ?? 'typescript7';
const tsc = join(projectRoot, 'node_modules', compiler, 'bin/tsc');
/** The queries are one file, so more threads would only check the library over again. */
const compilerFlags = compiler === 'typescript7' ? ['--singleThreaded'] : [];

/** One program, as the compiler and the bundler have left it. */
export interface Built {
  /** The compiler's first message about it, if it has one. */
  message: string | undefined;
  run: (db: Database, flag: boolean) => Promise<unknown>;
  /** How a result differs from the declared type. */
  mismatches: (result: unknown) => string[];
}

type Bundle = Record<`q${number}`, Built['run']> & { connect: (url: string, options: object) => Database };

/** Names are taken from the namespace, so that one which an older library lacks spoils only the queries that use it. */
function headerOf(texts: readonly string[], folder: string) {
  const called = new Set(texts.join().match(/(?<![.\w])[a-z]\w*(?=\()/gi));
  return [
    "import * as qb from 'typed-qb';",
    `import { customer, orderItem, orders, product } from '${relative(folder, root)}/generated/index.js';`,
    "export { connect } from 'typed-qb/postgres';",
    `const { ${['types', ...called].join(', ')} } = qb;`,
    preamble,
  ].join('\n');
}

/** Type-checks the project in `folder` and writes its declarations. It gives the first message for each line. */
async function check(folder: string) {
  const output = await new Promise<string>((done) => {
    execFile(
      process.execPath,
      [tsc, '-p', folder, '--pretty', 'false', ...compilerFlags],
      { maxBuffer: 1e9 },
      (_, stdout) => done(stdout),
    );
  });
  const found = [...output.matchAll(/queries\.ts\((\d+),\d+\): error (.*)/g)];
  return new Map(found.reverse().map(([, line, message]) => [Number(line), message!]));
}

/** Compiles many programs at once, one to a line. Their types are read back from the declarations that were written. */
export async function buildAll(texts: readonly string[]) {
  const folder = scratchDirectory('soundness');
  const header = headerOf(texts, folder);
  const firstLine = header.split('\n').length + 1;
  const lines = texts.map(
    (text, index) => `export const q${index} = (db: qb.Database<'postgres'>, flag: boolean) => { ${text} };`,
  );
  const [source, tsconfig, bundle] = ['queries.ts', 'tsconfig.json', 'bundle.cjs'].map((name) => join(folder, name));
  const compilerOptions = { noEmit: false, declaration: true, emitDeclarationOnly: true, rootDir: '/', outDir: 'out' };
  const project = { extends: join(root, 'tsconfig.json'), compilerOptions, include: ['queries.ts'], exclude: [] };
  try {
    writeFileSync(source!, [header, ...lines].join('\n'));
    writeFileSync(tsconfig!, JSON.stringify(project));
    const messages = await check(folder);
    const declarations = join(folder, 'out', folder, 'queries.d.ts');
    const { resultType, mismatches } = compile([declarations]);
    await build({
      entryPoints: [source!],
      outfile: bundle!,
      tsconfig: tsconfig!,
      bundle: true,
      platform: 'node',
      external: ['pg'],
      logLevel: 'error',
    });
    const require = createRequire(import.meta.url);
    const loaded = require(bundle!) as Bundle;
    delete require.cache[bundle!];
    const programs = texts.map((_, index): Built => ({
      message: messages.get(firstLine + index),
      run: loaded[`q${index}`]!,
      mismatches: (result) => mismatches(result, resultType(declarations, `q${index}`), 'the result'),
    }));
    return { programs, connect: loaded.connect };
  } finally {
    rmSync(folder, { recursive: true });
  }
}
