import { parseArgs } from 'node:util';
import { didYouMean, quoted } from '../../runtime/errors/suggest.js';
import { configChecks } from '../config/validate.js';
import { withoutPasswords } from '../sources/url.js';

/** The command line is wrong in itself. */
export class UsageError extends Error {}

interface Option {
  /** What its value is called. An option with none is a switch. */
  readonly value?: string;
  readonly about: string;
  /** It may be given more than once. */
  readonly repeats?: boolean;
}

const folderOptions = {
  dialect: { value: 'name', about: 'What the migrations are written for: postgres (default) or sqlite' },
  encoding: { value: 'name', about: 'The code page of migrations that are not Unicode, such as windows-1252' },
  skip: { value: 'glob', repeats: true, about: 'Leave out the migrations that match, by path or by name' },
  placeholder: { value: 'text=value', repeats: true, about: 'Replace this text in the migrations' },
  config: { value: 'file', about: 'The config file (default: qb.config.ts, if there is one)' },
};

const sourceOptions = {
  url: { value: 'url', about: 'Read this database: postgres://…, mysql://… or sqlite:path' },
  migrations: { value: 'path', about: 'Apply this folder or file of SQL to a database in memory, and read that' },
  scratch: { value: 'url', about: 'Apply them to a temporary database on this server, and not in memory' },
  prelude: { value: 'file', repeats: true, about: 'Run this SQL before the migrations' },
  ...folderOptions,
};

/** What may follow `qb migrate`, with the argument that each takes and the options that it has no use for. */
export const migrateActions: Record<string, { argument?: string; about: string; refuses: readonly (keyof Flags)[] }> = {
  '': { about: 'Apply the migrations that the database has not had', refuses: [] },
  new: { argument: '<name>', about: 'Write an empty migration', refuses: ['dry-run', 'out-of-order'] },
  status: { about: 'List each migration as applied or pending, and exit 1 if one is amiss', refuses: ['out-of-order'] },
  down: { argument: '[n]', about: 'Undo the last migration, or the last n', refuses: ['out-of-order'] },
  baseline: {
    argument: '[file]',
    about: 'Record all as applied, or all up to this one, and run nothing',
    refuses: ['out-of-order'],
  },
  forget: { argument: '<file>', about: 'Remove the record of one, and run nothing', refuses: ['out-of-order'] },
};

/** `TEXT=VALUE` is parted at its first `=`, but for that of a template's `<%=`. */
export const PLACEHOLDER = /^((?:<[%?]=|[^=])+)(?<!<[%?])=(.*)$/s;

/** The one description of the command line, for both parsing and `--help`. */
export const commands = {
  generate: {
    about: 'Write typed tables and columns for a database',
    options: {
      ...sourceOptions,
      out: { value: 'dir', about: 'The folder to write to (default: generated)' },
      check: { about: 'Write nothing, list what would change, and exit 1 if anything would' },
      watch: { about: 'Generate again whenever the migrations, the database or the config change' },
    },
  },
  migrate: {
    about: 'Apply SQL migrations to a database',
    options: {
      url: { value: 'url', about: 'The database: postgres://…, mysql://…, sqlite:path or pglite:path' },
      migrations: { value: 'path', about: 'The folder of SQL migrations (default: migrations)' },
      ...folderOptions,
      'dry-run': { about: 'Print the SQL, and change nothing' },
      'out-of-order': { about: 'Also apply a migration that comes before one that has been applied' },
      yes: { about: 'Do not ask before undoing' },
    },
  },
  init: { about: 'Write a qb.config.ts and a "generate" script that fit this project', options: {} },
  diagram: {
    about: 'Print a Mermaid diagram of the tables and their keys',
    options: {
      ...sourceOptions,
      table: { value: 'name', about: 'Draw only this table and those around it' },
      depth: { value: 'n', about: 'How many foreign keys away from --table to go (default: 1)' },
      out: { value: 'file', about: 'Write to this file instead; a .md file gets a mermaid code block' },
    },
  },
} satisfies Record<string, { about: string; options: Record<string, Option> }>;

export type Command = keyof typeof commands;
type ListName = 'skip' | 'placeholder' | 'prelude';
type ValueName = Exclude<keyof typeof sourceOptions, ListName> | 'out' | 'table' | 'depth';
type SwitchName = 'check' | 'watch' | 'dry-run' | 'out-of-order' | 'yes' | 'help' | 'version';
export type Flags = Partial<Record<ValueName, string> & Record<ListName, string[]> & Record<SwitchName, true>>;

const everywhere = { help: { about: 'Show this help' }, version: { about: 'Show the version' } };

export function optionsOf(command: Command | undefined): Record<string, Option> {
  return { ...(command && commands[command].options), ...everywhere };
}

function toCommand(name: string | undefined): Command | undefined {
  if (name === undefined || Object.hasOwn(commands, name)) return name as Command | undefined;
  throw new UsageError(`Unknown command ${quoted(withoutPasswords(name))}.${didYouMean(name, Object.keys(commands))}`);
}

function checkFlags(flags: Flags): void {
  if (flags.check && flags.watch) throw new UsageError('--check and --watch cannot be used together.');
  if (flags.depth !== undefined && !/^\d+$/.test(flags.depth)) throw new UsageError('--depth must be a whole number.');
  if (flags.depth !== undefined && flags.table === undefined) throw new UsageError('--depth needs --table.');
  if (flags.placeholder?.some((pair) => !PLACEHOLDER.test(pair)))
    throw new UsageError("--placeholder takes a text and its value, as in --placeholder ':ROLE=visitor'.");
  for (const name of ['dialect', 'encoding'] as const) {
    const problem = flags[name] === undefined ? undefined : configChecks[name](flags[name]);
    if (problem) throw new UsageError(`--${name} ${problem}`);
  }
}

function checkMigrate([action = '', argument, ...rest]: readonly string[], flags: Flags): void {
  const names = Object.keys(migrateActions).filter(Boolean);
  if (!Object.hasOwn(migrateActions, action))
    throw new UsageError(
      `qb migrate takes ${names.join(', ')} or nothing, and then options such as --url <url>.${didYouMean(action, names)}`,
    );
  const { argument: wanted, refuses } = migrateActions[action]!;
  const usage = `qb migrate ${action} ${wanted ?? ''}`.trim();
  if (rest.length > 0 || (argument === undefined ? wanted?.startsWith('<') : !wanted))
    throw new UsageError(`Usage: ${usage}`);
  if (action === 'down' && !/^0*[1-9]\d*$/.test(argument ?? '1'))
    throw new UsageError(`${usage} takes a whole number, 1 or more.`);
  if (action === 'new' && !/[\p{L}\p{N}]/u.test(argument!))
    throw new UsageError(`${usage} takes a name, such as add_coupons.`);
  const useless = refuses.find((name) => flags[name]);
  if (useless) throw new UsageError(`qb migrate ${action} takes no --${useless}.`);
}

/** `words` are what follows the command, other than options. */
export function parseArguments(args: readonly string[]): {
  command: Command | undefined;
  words: string[];
  flags: Flags;
} {
  const known = Object.entries({ ...optionsOf('generate'), ...optionsOf('diagram'), ...optionsOf('migrate') });
  const { tokens, positionals } = parseArgs({
    args: [...args],
    options: {
      ...Object.fromEntries(known.map(([name, { value }]) => [name, { type: value ? 'string' : 'boolean' } as const])),
      help: { type: 'boolean', short: 'h' },
      version: { type: 'boolean', short: 'v' },
    },
    strict: false,
    tokens: true,
  });
  if (positionals[0] === 'help') return { command: toCommand(positionals[1]), words: [], flags: { help: true } };

  const command = toCommand(positionals[0]);
  const options = optionsOf(command);
  const flags: Record<string, string | string[] | true> = {};
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    const { name, rawName, value } = token;
    if (!Object.hasOwn(options, name)) {
      if (!command && known.some(([other]) => other === name))
        throw new UsageError(`Name a command: qb generate ${rawName} …`);
      const nearest = didYouMean(
        `--${name}`,
        Object.keys(options).map((other) => `--${other}`),
      );
      throw new UsageError(`Unknown option ${rawName}.${nearest}`);
    }
    const wanted = options[name]!.value;
    if (!wanted && value !== undefined) throw new UsageError(`${rawName} takes no value.`);
    if (wanted && (!value || (!token.inlineValue && value.startsWith('--')))) {
      throw new UsageError(`${rawName} needs a value: ${rawName} <${wanted}>`);
    }
    flags[name] = options[name]!.repeats ? [...((flags[name] as string[] | undefined) ?? []), value!] : (value ?? true);
  }
  const words = positionals.slice(1);
  if (command === 'migrate') {
    if (!flags.help) checkMigrate(words, flags);
  } else if (words.length > 0) {
    // The argument is not quoted back, since it is often a URL, or the second half of a password with a space.
    const example = {
      generate: ', such as --url <url> or --migrations <path>',
      diagram: ', such as --table <name>',
      init: '',
    };
    throw new UsageError(`qb ${command} takes no arguments other than options${example[command!]}.`);
  }
  checkFlags(flags);
  return { command, words, flags };
}
