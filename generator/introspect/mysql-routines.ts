import type { SchemaSource } from '../schema/model.js';
import { groupBy } from '../schema/order.js';
import type { ParameterSchema, RoutineSchema, ValueSchema } from '../schema/routines.js';
import { textRows } from './rows.js';

type RoutineRow = Record<'name' | 'kind' | 'deterministic' | 'access' | 'comment', string> & { body: string | null };

/** A function's result is a parameter with no name and no mode. */
export type ParameterRow = Record<'routine' | 'kind' | 'dataType' | 'columnType', string> &
  Record<'name' | 'mode' | 'collation' | 'characterSet', string | null>;

const queries = {
  routines: `
    select routine_name as name, routine_type as kind, is_deterministic as \`deterministic\`, sql_data_access as access,
      routine_comment as comment, routine_definition as body
    from information_schema.routines where routine_schema = database() and routine_type in ('FUNCTION', 'PROCEDURE')`,
  parameters: `
    select specific_name as routine, routine_type as kind, parameter_name as name, parameter_mode as mode,
      data_type as dataType, dtd_identifier as columnType, collation_name as \`collation\`, character_set_name as characterSet
    from information_schema.parameters where specific_schema = database() order by ordinal_position`,
};

function problemOf(
  { body }: RoutineRow,
  parameters: readonly ParameterSchema[],
  result: ParameterRow | undefined,
): string | undefined {
  if (!result) return 'this user may not see what it returns';
  if (parameters.some(({ mode }) => mode !== 'in')) return 'a query cannot call a function that has an OUT parameter';
  return /\bfetch\s+group\s+next\s+row\b/i.test(body ?? '') ? 'it is a stored aggregate of MariaDB' : undefined;
}

/** Reads the routines that the user may see. `valueOf` types a parameter as a column would be. */
export async function readMysqlRoutines(
  source: SchemaSource,
  valueOf: (row: ParameterRow) => ValueSchema,
): Promise<RoutineSchema[]> {
  const byRoutine = groupBy(
    await textRows<ParameterRow>(source, queries.parameters),
    (row) => `${row.kind} ${row.routine}`,
  );
  return (await textRows<RoutineRow>(source, queries.routines)).map((routine) => {
    const rows = byRoutine.get(`${routine.kind} ${routine.name}`) ?? [];
    const result = rows.find(({ mode }) => mode === null);
    const parameters = rows
      .filter((row) => row !== result)
      .map((row) => ({ ...valueOf(row), mode: row.mode!.toLowerCase() as ParameterSchema['mode'] }));
    const isFunction = routine.kind === 'FUNCTION';
    return {
      name: routine.name,
      kind: isFunction ? 'function' : 'procedure',
      parameters,
      results: result ? [valueOf(result)] : [],
      // CONTAINS SQL is what a routine has when its author said nothing.
      volatile:
        routine.access === 'MODIFIES SQL DATA' || (routine.access === 'CONTAINS SQL' && routine.deterministic === 'NO'),
      comment: routine.comment || undefined,
      problem: isFunction ? problemOf(routine, parameters, result) : undefined,
    };
  });
}
