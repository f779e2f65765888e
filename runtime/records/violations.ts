import { val } from '../builders/functions/choices.js';
import {
  CheckViolation,
  ForeignKeyViolation,
  NotNullViolation,
  UniqueViolation,
  type QueryError,
} from '../errors/query.js';
import { partOf } from '../tree/brands.js';
import type { Row } from '../tree/shape.js';
import { isBadValue, survivably } from '../validation/refusals.js';
import { applyRule, listOf, ruleParts, type Problem } from '../validation/rule.js';
import { drive } from '../validation/steps.js';
import { culpritOf } from '../validation/table-rules.js';
import { takenProblem } from '../validation/validators/lookup.js';
import type { RecordState } from './state.js';

/** The record's columns that a violation is about. There are none if it arose in another table, as through a trigger. */
function blamedColumns({ definition }: RecordState, error: QueryError): readonly string[] {
  const {
    dialect,
    sqlName,
    columns,
    primaryKey,
    uniqueKeys = [],
    expressionKeys = [],
    foreignKeys = [],
    checks = [],
  } = definition.tableDefinition;
  // The error may name the table with a prefix before it, or a partition whose name starts with the table's.
  const isNamed = error.table === undefined || error.table.endsWith(sqlName) || error.table.startsWith(`${sqlName}_`);
  // A partition or a view's table may have any name. PostgreSQL sets `where` for an error in a trigger, so without it
  // the error is ours.
  const isDirect = dialect === 'postgres' && !(error.cause as { where?: string } | undefined)?.where;
  if (!isNamed && !isDirect) return [];
  const candidates =
    error instanceof UniqueViolation
      ? [...listOf(primaryKey), ...uniqueKeys, ...expressionKeys]
      : [...foreignKeys, ...checks];
  const constraint = candidates.find(({ name }) => name === error.constraint);
  if (constraint) return constraint.columns;
  const named = error.columns.map((name) => columns.find((column) => column.sqlName === name)?.name);
  return named.every((name) => name !== undefined) ? named : [];
}

/** Runs the schema's own rules of one kind again, to word what the database found. True if one failed. */
async function recheck(state: RecordState, validator: string, names: readonly string[]): Promise<boolean> {
  for (const rule of state.definition.impliedRules) {
    for (const name of rule.validator === validator ? rule.attributes.filter((own) => names.includes(own)) : []) {
      const value = state.values.get(name);
      const context = { subject: state, attribute: state.attribute(name), client: false, assign() {} };
      const [problem] = state.isUnknown(name) ? [] : await drive(applyRule(rule[ruleParts], value, context));
      if (!problem) continue;
      state.report(name, value, problem);
      return true;
    }
  }
  return false;
}

/** Turns a violated constraint into the field error that validation gives for it. False if no field is to blame. */
export async function reportViolation(
  state: RecordState,
  error: unknown,
  written: readonly string[],
): Promise<boolean> {
  const violations = [UniqueViolation, ForeignKeyViolation, NotNullViolation, CheckViolation];
  if (!violations.some((violation) => error instanceof violation)) return false;
  // An error from an earlier save would be repeated, or would make a rule skip the attribute.
  for (const name of written) state.errors?.delete(name);
  const columns = blamedColumns(state, error as QueryError);
  // SQLite does not say which foreign key it was.
  if (columns.length === 0)
    return error instanceof ForeignKeyViolation && state.db.dialect === 'sqlite' && recheck(state, 'exist', written);
  if (error instanceof CheckViolation && (await recheck(state, 'check', columns))) return true;
  if (error instanceof ForeignKeyViolation && state.isStored && !columns.some((name) => written.includes(name)))
    return false;
  const name = culpritOf(state, columns);
  const declared = (validator: string): Problem['message'] => state.declaredMessage(validator, name);
  let problem: Problem = { key: 'invalid' };
  if (error instanceof UniqueViolation) problem = takenProblem(state, columns, declared('unique'));
  else if (error instanceof ForeignKeyViolation) problem = { key: 'exist', message: declared('exist') };
  else if (error instanceof NotNullViolation) problem = { key: 'required', message: declared('required') };
  state.report(name, state.values.get(name), problem);
  return true;
}

/** The columns whose values the server could not take, after an error that says that there was one. */
async function badColumns({ db, definition }: RecordState, error: QueryError, values: Row): Promise<string[]> {
  const given = definition.tableDefinition.columns.filter(
    ({ name }) => (values[name] ?? null) !== null && !partOf(values[name]),
  );
  const { message = '', errno } = error.cause as { message?: string; errno?: number };
  const named = /.* column (?:.*\.)?['`](.*)['`] at row /s.exec(message)?.[1];
  // Two errors name no column, so they are matched by type: MySQL's for a bad geometry, and PostgreSQL's for a bit
  // string's length.
  const suspects = given.filter(
    ({ sqlName, type }) =>
      sqlName === named ||
      (errno === 1416 && type.kind === 'bytes') ||
      (error.sqlState === '22026' && type.family === 'bit'),
  );
  if (suspects.length === 1 || db.dialect !== 'postgres') return suspects.length === 1 ? [suspects[0]!.name] : [];
  // PostgreSQL does not name the column, so each value is tried alone.
  const bad: string[] = [];
  for (const { name, type } of given) {
    await survivably(db, (own) => own.select({ value: val(values[name] as never, type) }).one()).catch(
      (other: unknown) => {
        if (isBadValue(other)) bad.push(name);
      },
    );
  }
  return bad;
}

/**
 * Turns a value that only the server can judge, such as a malformed `inet`, into a field error. False if none is to
 * blame.
 */
export async function reportBadValue(state: RecordState, error: unknown, values: Row): Promise<boolean> {
  const names = isBadValue(error) ? await badColumns(state, error, values) : [];
  for (const name of names) state.report(name, values[name], { key: 'invalid' });
  return names.length > 0;
}
