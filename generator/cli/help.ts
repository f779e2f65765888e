import { commands, migrateActions, optionsOf, type Command } from './arguments.js';

function table(rows: readonly (readonly [string, string])[]): string {
  const width = Math.max(...rows.map(([name]) => name.length));
  return rows.map(([name, about]) => `  ${name.padEnd(width)}  ${about}`).join('\n');
}

function optionTable(command: Command): string {
  const options = Object.entries(optionsOf(command));
  return table(options.map(([name, { value, about }]) => [`--${name}${value ? ` <${value}>` : ''}`, about]));
}

const footer = `Options beat the config file, which beats DATABASE_URL (read from .env too).
Exit codes: 0 done, 1 failed or out of date, 2 wrong call.`;

export function helpText(command: Command | undefined): string {
  if (command === 'init') return `Usage: qb init\n\n${commands.init.about}. It overwrites nothing.`;
  if (command === 'migrate') {
    const actions = Object.entries(migrateActions).map(
      ([name, { argument = '', about }]) => [`qb migrate ${name} ${argument}`, about] as const,
    );
    return [`Usage:\n${table(actions)}`, `Options:\n${optionTable(command)}`, footer].join('\n\n');
  }
  const sections = command
    ? [`Usage: qb ${command} [options]`, `${commands[command].about}.`, `Options:\n${optionTable(command)}`]
    : [
        'Usage: qb <command> [options]',
        `Commands:\n${table(Object.entries(commands).map(([name, { about }]) => [name, about]))}`,
        `Options of generate:\n${optionTable('generate')}`,
        'For the options of another command: qb <command> --help',
      ];
  return [...sections, footer].join('\n\n');
}
