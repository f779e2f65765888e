// The config's `names`, which renames what a table exports.
import { quoted } from '../../runtime/errors/suggest.js';
import type { SchemaConfig, TableNames } from '../schema/config.js';
import type { TableSchema } from '../schema/model.js';
import { type Check, checkFields, type Directory, placeOf, refuse } from './entries.js';
import { identifierOf, reservedNames } from './names.js';

const anIdentifier: Check = (value) =>
  typeof value === 'string' && identifierOf(value) === value && !reservedNames.has(value)
    ? undefined
    : 'an identifier that is neither a reserved word nor a type of the language';

/** Checks the entries of `names`, and finds the table of each. */
export function findGivenNames(
  config: SchemaConfig,
  tables: Directory<{ readonly source: TableSchema }>,
): Map<TableSchema, TableNames> {
  const given = new Map<TableSchema, TableNames>();
  const taken = new Set<string>();
  for (const [key, names] of Object.entries(config.names ?? {})) {
    const entry = placeOf('names', key);
    checkFields(entry, names, { table: anIdentifier, type: anIdentifier });
    const { source } = tables.get(entry, key);
    if (given.has(source)) refuse(entry, 'another entry is about the same table.');
    // A table and its own row type may share a name, since one is a value and the other a type.
    for (const name of new Set([names.table, names.type])) {
      if (name === undefined) continue;
      if (taken.has(`${source.schema}.${name}`)) refuse(entry, `another entry gives the name ${quoted(name)} too.`);
      taken.add(`${source.schema}.${name}`);
    }
    given.set(source, names);
  }
  return given;
}
