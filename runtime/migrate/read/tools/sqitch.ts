import { existsSync } from 'node:fs';
import { basename, join, posix } from 'node:path';
import { textOf, type Folder } from '../folder.js';
import type { Entry, Tool } from './tool.js';

function setting(folder: Pick<Folder, 'path'>, key: string): string | undefined {
  const config = textOf(folder, 'sqitch.conf') || textOf(folder, '../sqitch.conf');
  return new RegExp(`^[ \\t]*${key}[ \\t]*=[ \\t]*"?([^\\s"#]+)`, 'm').exec(config)?.[1];
}

/** The folder may be the project's top, or its `deploy`. */
function planOf(folder: Folder): string | undefined {
  if (basename(folder.path) === 'deploy' && textOf(folder, '../sqitch.plan')) return '../sqitch.plan';
  const named = posix.normalize(setting(folder, 'plan_file') ?? `${setting(folder, 'top_dir') ?? '.'}/sqitch.plan`);
  return [named, 'sqitch.plan'].find((file) => folder.files.includes(file));
}

function list(folder: Folder): Entry[] {
  const plan = planOf(folder)!;
  const exists = (path: string): boolean => existsSync(join(folder.path, path));
  const top = [setting(folder, 'top_dir') ?? '.', posix.dirname(plan)].find((path) => exists(`${path}/deploy`)) ?? '.';
  const lines = Array.from(
    textOf(folder, plan).matchAll(/^[ \t]*(?:\+[ \t]*)?([^\s%#][^\s#[]*)/gm),
    (line) => line[1]!,
  );
  const extension = setting(folder, 'extension') ?? 'sql';
  return lines.flatMap((change, index) => {
    if (change.startsWith('@')) return [];
    // When a change is reworked, its old script is kept under the name of a tag that lies between the two.
    const tags = lines
      .slice(index, Math.max(index, lines.indexOf(change, index + 1)))
      .filter((line) => line[0] === '@');
    const pathIn = (part: string, tag = ''): string => posix.join(top, part, `${change}${tag}.${extension}`);
    const tag = tags.find((each) => exists(pathIn('deploy', each))) ?? tags[0];
    const round = lines.slice(0, index + 1).filter((line) => line === change).length;
    return {
      file: pathIn('deploy', tag).replace(/^\.\.\/deploy\//, ''),
      name: round > 1 ? `${change}#${round}` : change,
      ...(exists(pathIn('revert', tag)) && { down: pathIn('revert', tag) }),
    };
  });
}

export const sqitch: Tool = {
  name: 'Sqitch',
  recognises: (folder) => planOf(folder) !== undefined,
  list,
  own: /\.plan$|(^|\/)(sqitch\.conf$|verify\/|revert\/)/,
  database: (folder) => setting(folder, 'engine')?.replace(/^pg$/, 'postgres'),
  table: {
    name: 'sqitch.changes',
    columns: 'change_id varchar(40) primary key, script_hash text, "change" text, project text, note text',
  },
};
