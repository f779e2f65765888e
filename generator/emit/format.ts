import { join } from 'node:path';
import { clearConfigCache, format, resolveConfig, version } from 'prettier';
import { GeneratorError, messageOf } from '../error.js';
import { print, type Statement } from './statements.js';

/** What a file is made from: its statements, or its text. */
export type FileSource = readonly Statement[] | string;

/** Gives the text of a file whose `inputs` are as they were in an earlier run, or else calls `make`. */
export type Reuse = (path: string, inputs: unknown, make: () => Promise<string>) => Promise<string>;

/** Formats each file as the project's prettier would, under the config that applies to the file's own path. */
export async function formatFiles(
  files: ReadonlyMap<string, FileSource>,
  out: string,
  reuse?: Reuse,
): Promise<Map<string, string>> {
  // In watch mode the config may have changed since the last run.
  await clearConfigCache();
  const formatted = new Map<string, string>();
  for (const [path, source] of files) {
    try {
      const filepath = join(out, path);
      const options = (await resolveConfig(filepath, { editorconfig: true })) ?? {};
      const make = (): Promise<string> =>
        format(typeof source === 'string' ? source : print(source), { ...options, filepath });
      // A plugin can change, or read files of its own, without any change to the options.
      const isRepeatable = reuse && !options.plugins?.length;
      formatted.set(path, await (isRepeatable ? reuse(path, [source, options, version], make) : make()));
    } catch (cause) {
      const problem = messageOf(cause).split('\n')[0]!;
      const message = `Prettier cannot format ${path} with this project's config: ${problem}`;
      throw new GeneratorError('OUTPUT_FAILED', message, { cause });
    }
  }
  return formatted;
}
