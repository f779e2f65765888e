import type { Link } from '../../runtime/migrate/link.js';
import { errorAt, type Step } from '../../runtime/migrate/read/script.js';
import type { Programme, Workspace } from './apply.js';
import { openingDrops } from './dumps.js';
import { refused } from './failure.js';

/** These concern the server, its accounts or its files, and none of them shapes a table. */
const SERVER_WIDE = String.raw`(?:create|alter|drop|rename)\s+(?:or\s+replace\s+)?(?:database|schema|user|role|server|tablespace)\b|(?:grant|revoke)\s[^;]*\b(?:on|to|from)\s|set\s+(?:password|default\s+role)\b|set\s(?:[^;]*,)?\s*(?:@@)?(?:global|persist)`;
const SKIPPED = new RegExp(
  String.raw`^(?:${SERVER_WIDE}|(?:use|flush|install|uninstall|reset|purge|change|kill|shutdown|load|(?:start|stop)\s+(?:slave|replica))\b|create\s[^]*\bsoname\s|select\b[^]*\binto\s+(?:out|dump)file\b)`,
  'i',
);
/** The same in a stored program, or in a string that is prepared, where it cannot be skipped. */
const HIDDEN = new RegExp(
  String.raw`(?:;|\b(?:begin|then|else|do)\s|(?:@\w+\s*:?=|\bfrom|\bimmediate)\s*['"])\s*(?:${SERVER_WIDE})`,
  'i',
);
const NAME = String.raw`(?:\`([^\`]+)\`|([\w$]+))`;
const OWN_DATABASE = new RegExp(
  String.raw`^(?:use|create\s+(?:database|schema)(?:\s+if\s+not\s+exists)?)\s+${NAME}`,
  'i',
);
const DEFAULT_CHARSET =
  /^(?:create|alter)\s+(?:database|schema)\b[^]*?((?:default\s+)?(?:character\s+set|charset|collate)\b[^]*)/i;
const QUALIFIER = new RegExp(String.raw`(?<![\w$.\`@])${NAME}(?=\s*\.\s*[\w\`])`, 'g');
/** After these words a name is that of a table or a routine, so what qualifies it is a database. */
const BEFORE_OBJECT =
  /\b(table|tables|view|into|update|from|join|exists|references|trigger|procedure|function|event|sequence|call|truncate|like|to|ignore)\s*$/i;

/** Applies migrations to the database `name`, on a MySQL server whose other databases must stay as they are. */
export async function mysqlWorkspace(
  { run }: Link,
  name: string,
  { preludes, migrations }: Programme,
): Promise<Workspace> {
  const others = new Set((await run('show databases')).map(([database]) => database!.toLowerCase()));
  others.delete('information_schema');
  /** What the files call their database, which stands for ours. */
  let alias: string | undefined;
  for (const step of [...preludes, ...migrations].flatMap(({ steps }) => steps)) {
    const found = OWN_DATABASE.exec(step.code);
    const named = (found?.[1] ?? found?.[2])?.toLowerCase();
    if (named && named !== (alias ??= named))
      throw errorAt(step, 0, `the migrations are for two databases, ${alias} and ${named}, and scratch makes one.`);
  }

  function confined(step: Step): string {
    const { text, code } = step;
    if (HIDDEN.test(code))
      throw errorAt(
        step,
        0,
        'the statement would change the server, which scratch must leave alone. Leave the file out with --skip.',
      );
    const unqualified = new Set(
      code
        .replace(/[\w$`]+(\s*\.\s*[\w$`*]+)+/g, '')
        .toLowerCase()
        .match(/[\w$]+/g),
    );
    return text.replace(QUALIFIER, (written, quoted: string | undefined, bare: string, offset: number) => {
      const qualifier = (quoted ?? bare).toLowerCase();
      // Otherwise it is a table or an alias that happens to be named as a database is.
      const isDatabase =
        BEFORE_OBJECT.test(text.slice(Math.max(0, offset - 100), offset)) || !unqualified.has(qualifier);
      if (!isDatabase || !code.includes(written)) return written;
      if (qualifier === alias) return name;
      if (!others.has(qualifier) || (/^(insert|replace)\b/i.test(code) && isInString(text, offset))) return written;
      const advice = `If that is the migrations' own database, take the name out: --placeholder '${written}.='`;
      throw errorAt(
        step,
        offset,
        `the statement names the database ${qualifier}, which scratch must leave alone. ${advice}`,
      );
    });
  }

  return {
    dialect: 'mysql',
    run,
    async apply(script) {
      const harmless = openingDrops(script);
      for (const step of script.steps) {
        const charset = DEFAULT_CHARSET.exec(step.code)?.[1];
        if (step.isClientCommand || (SKIPPED.test(step.code) && !charset)) continue;
        await run(charset ? `alter database ${name} ${charset}` : confined(step)).catch((error: unknown) => {
          if (!harmless.has(step)) throw refused(step, script, 'mysql', error);
        });
      }
      await run('commit');
      await run('unlock tables');
    },
  };
}

/** Whether a place in a statement is inside a string, as `mysql.com` may be in a row. */
function isInString(text: string, offset: number): boolean {
  return text
    .slice(0, offset)
    .replace(/'(?:[^'\\]|\\[^])*'/g, '')
    .includes("'");
}
