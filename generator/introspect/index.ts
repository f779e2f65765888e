import picomatch from 'picomatch';
import { didYouMean, quoted } from '../../runtime/errors/suggest.js';
import { GeneratorError } from '../error.js';
import type { SchemaConfig } from '../schema/config.js';
import type { DatabaseSchema, QualifiedName, SchemaSource } from '../schema/model.js';
import { displayName } from '../schema/order.js';
import type { RoutineSchema } from '../schema/routines.js';
import { readCharacterSets } from './mysql-character-sets.js';
import { readSchema } from './read.js';
import { withStoredForms } from './sqlite-forms.js';

function matcher(glob: string): (item: QualifiedName) => boolean {
  // With `bash`, a star also matches a slash, which means nothing in a table's name.
  const matches = glob === '' ? () => false : picomatch(glob, { dot: true, bash: true, windows: false });
  return ({ schema, name }) =>
    [name, ...(schema ? [`${schema}.${name}`] : [])].some((text) => text === glob || matches(text));
}

/** The routines that the globs name, or with none, those that the project made. */
function chosenRoutines(
  { routines = [] }: DatabaseSchema,
  globs: SchemaConfig['routines'],
  warnings: string[],
): RoutineSchema[] {
  if (!globs) return routines.filter(({ isForeign }) => !isForeign);
  const matchers = globs.map(matcher);
  for (const glob of globs.filter((_, index) => !routines.some(matchers[index]!)))
    warnings.push(`routines: ${quoted(glob)} matches no routine.${didYouMean(glob, routines.map(displayName))}`);
  return routines.filter((routine) => matchers.some((matches) => matches(routine)));
}

/** Reads the tables that the config asks for, in a number of queries that does not grow with the schema. */
export async function introspect(source: SchemaSource, config: SchemaConfig = {}): Promise<DatabaseSchema> {
  const found = await readSchema(source, {
    schemas: config.schemas,
    withExtensions: config.include !== undefined,
    withRoutines: config.routines?.length !== 0,
  });
  const warnings = [...found.warnings];
  if (config.schemas && source.dialect !== 'postgres') warnings.push('schemas: this key applies to PostgreSQL alone.');

  const included = config.include?.map(matcher);
  const excluded = config.exclude?.map(matcher) ?? [];
  const names = found.tables.map(displayName);
  const nearest = (glob: string): string =>
    didYouMean(glob, names) || (config.tablePrefix ? didYouMean(config.tablePrefix + glob, names) : '');
  const unmatched = (config.include ?? [])
    .filter((_, index) => !found.tables.some(included![index]!))
    .map((glob) => `include: ${quoted(glob)} matches no table.${nearest(glob)}`);
  // A table that is excluded may rightly be absent, so only one that looks misspelt is worth a word.
  for (const [index, glob] of (config.exclude ?? []).entries()) {
    const advice = found.tables.some(excluded[index]!) ? '' : nearest(glob);
    if (advice) warnings.push(`exclude: ${quoted(glob)} matches no table.${advice}`);
  }
  const tables = found.tables.filter(
    (table) => (included?.some((matches) => matches(table)) ?? true) && !excluded.some((matches) => matches(table)),
  );
  if (tables.length > 0) {
    const routines = chosenRoutines(found, config.routines, warnings);
    const schema = { ...found, tables, routines, warnings: [...warnings, ...unmatched] };
    if (source.dialect === 'sqlite') return { ...schema, tables: await withStoredForms(source, tables) };
    return source.dialect === 'mysql' ? { ...schema, characterSets: await readCharacterSets(source, schema) } : schema;
  }

  const where = config.schemas && source.dialect === 'postgres' ? ` in ${config.schemas.map(quoted).join(', ')}` : '';
  throw new GeneratorError(
    'NO_TABLES',
    found.tables.length > 0
      ? ['No tables are left to generate after `include` and `exclude`.', ...unmatched].join(' ')
      : `Found no tables${where}. Is it the right database, have its migrations run, and may this role see them?`,
  );
}
