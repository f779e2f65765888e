import { messageOf } from '../../runtime/migrate/read/error.js';
import type { Script, Step } from '../../runtime/migrate/read/script.js';
import { driverError, refusal } from '../../runtime/migrate/statement.js';
import type { DialectName } from '../../runtime/values/sql-type.js';

export const USE_A_SERVER =
  'Give it a server to make a temporary database on with --scratch <url>, or read a migrated one with --url <url>';
const OTHER_DIALECT = `If this is SQL for SQLite, pass --dialect sqlite. If it is for MySQL: ${USE_A_SERVER}`;
const USE_A_PRELUDE =
  'If it is made outside the migrations, as by your host, create it in a file of SQL: --prelude <file>';

/** `${a}`, `{{ a }}`, psql's and Graphile's `:A`, and the forms of other template languages. */
const PLACEHOLDER =
  /\$\{[^}\n]+\}|\{\{[^\n]*?\}\}|<%[^\n]*?%>|\$\(\w+\)|%\(\w+\)s|([@%$])[A-Za-z_]\w*\1(?<!\$)|(?<![:\w\]]):(?:'\w+'|"\w+"|[A-Za-z_]\w*)|\{\w+\}|%s\b/;
/** A type that PostgreSQL lacks and the other databases have. */
const FOREIGN_TYPE = /^type "(datetime|blob|tinyint|nvarchar|longtext|mediumtext|double)" does not exist/;
const MISSING =
  /^(schema|relation|function|publication|operator class|text search \w+|type "(\w+\.\w+|citext|hstore|ltree|vector|geometry|geography)").* does not exist|^no such table|^Table .* doesn't exist|^Failed to open the referenced table/;

const withoutLiterals = ({ code }: Step): string =>
  code.replace(/'[^']*'|"[^"]*"/g, (literal) => literal.replace(/(?<=.)[^](?=[^])/g, 'x'));

/** Likely causes of a syntax error that the database's own message does not name. */
function guessCause(step: Step, script: Script, dialect: DialectName): string | undefined {
  const bare = withoutLiterals(step);
  const odd = /[\u00a0\u2000-\u200f\u2018\u2019\u201c\u201d\u202f\u3000\ufeff]/.exec(bare)?.[0];
  if (odd) {
    const point = odd.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0');
    return `The statement has the character U+${point}, which looks like a plain space or quote but is not one.`;
  }
  const placeholder = PLACEHOLDER.exec(bare);
  if (placeholder) return fillIn(step.code.slice(placeholder.index, placeholder.index + placeholder[0].length));
  if (dialect === 'mysql') return undefined;
  const has = (pattern: RegExp): boolean => script.steps.some((other) => pattern.test(withoutLiterals(other)));
  if (has(/\bauto_increment\b|\)\s*engine\s*=|^delimiter\s|^set\s+@/i))
    return `This looks like SQL for MySQL. ${USE_A_SERVER}`;
  if (dialect === 'sqlite') return undefined;
  const sqlite =
    /\bautoincrement\b|\bwithout rowid\b|^pragma\b|^\w+ table (if exists )?\[|^create trigger\b.*\bbegin\b/is;
  if (has(sqlite)) return 'This looks like SQL for SQLite: pass --dialect sqlite';
  return bare.includes('`') ? OTHER_DIALECT : undefined;
}

function fillIn(text: string): string {
  const quote = text.includes("'") ? '"' : "'";
  return `The statement has a placeholder that its own tool fills in. Give it a value: --placeholder ${quote}${text}=…${quote}`;
}

/** The option that would cure an error, or else its likely cause. */
function adviceFor(message: string, step: Step, script: Script, dialect: DialectName): string | undefined {
  if (/^extension "vector" is not available/.test(message))
    return `Install it for the embedded PostgreSQL: npm install --save-dev @electric-sql/pglite-pgvector\n  Or: ${USE_A_SERVER}`;
  if (
    /^extension ".+" is not available|^could not open extension control|^(language|tablespace) ".+ does not exist/.test(
      message,
    )
  )
    return `The embedded PostgreSQL, or the scratch server, does not have it. ${USE_A_SERVER}`;
  if (message.startsWith('no such module'))
    return 'Apply the migrations to a file, then pass its URL: qb generate --url sqlite:<path>';
  if (FOREIGN_TYPE.test(message)) return guessCause(step, script, dialect) ?? OTHER_DIALECT;
  if (/syntax error|SQL syntax|unrecognized token/.test(message)) return guessCause(step, script, dialect);
  const placeholder = /\$\{.+?\}|\{\{.+?\}\}|(?<="):[A-Z_]+/.exec(message)?.[0];
  if (placeholder) return fillIn(placeholder);
  if (dialect === 'mysql' && /foreign key/i.test(message))
    return 'If the migrations expect it, put "set foreign_key_checks = 0" in a file of SQL: --prelude <file>';
  return MISSING.test(message) ? USE_A_PRELUDE : undefined;
}

/** The error for a statement that the database refused, with what to do about it. */
export function refused(step: Step, script: Script, dialect: DialectName, error: unknown): Error {
  return refusal(step, error, adviceFor(messageOf(driverError(error)), step, script, dialect));
}
