import { versionOf } from '../version.js';
import { parseArguments, UsageError, type Command, type Flags } from './arguments.js';
import { helpText } from './help.js';
import { Reporter, type Terminal } from './reporter.js';

async function generateOnce(flags: Flags, cwd: string, reporter: Reporter): Promise<number> {
  const { withSettings } = await import('./project.js');
  const { readSchema } = await import('../sources/index.js');
  const { writeCode } = await import('../generate.js');
  const check = flags.check ?? false;
  const result = await withSettings(flags, cwd, async (settings) =>
    writeCode(await readSchema(settings, reporter), settings, check, reporter),
  );
  reporter.result(result, check);
  return check && !result.upToDate ? 1 : 0;
}

/** Each command loads its own code, so that `--help` and a wrong call answer at once. */
async function run(
  command: Command,
  words: string[],
  flags: Flags,
  terminal: Terminal,
  reporter: Reporter,
): Promise<number> {
  if (command === 'init') (await import('./init.js')).init(terminal.cwd, reporter);
  else if (command === 'migrate') await (await import('./migrate.js')).migrate(words, flags, terminal, reporter);
  else if (command === 'diagram') await (await import('./diagram.js')).diagram(flags, terminal, reporter);
  else if (flags.watch) await (await import('./watch.js')).watch(flags, terminal, reporter);
  else return generateOnce(flags, terminal.cwd, reporter);
  return 0;
}

/** Runs `qb`, and gives its exit code: 0 done, 1 failed or out of date, 2 wrong call. */
export async function main(args: readonly string[], terminal: Terminal): Promise<number> {
  const { stdout, stderr } = terminal;
  let reporter = new Reporter(stdout, stderr);
  try {
    const { command, words, flags } = parseArguments(args);
    if (flags.help || flags.version) {
      reporter.say(flags.help ? helpText(command) : versionOf('typed-qb'));
      return 0;
    }
    if (!command) {
      stderr.write(`${helpText(undefined)}\n`);
      return 2;
    }
    // A diagram or the SQL of a dry run goes to standard output, so nothing else may.
    if ((command === 'diagram' && !flags.out) || flags['dry-run']) reporter = new Reporter(stderr, stderr);
    return await run(command, words, flags, terminal, reporter);
  } catch (error) {
    reporter.fail(error instanceof UsageError ? `${error.message}\n  See: qb --help` : error);
    return error instanceof UsageError ? 2 : 1;
  }
}
