import { operation } from '../../tree/operands.js';
import type { RoutineDefinition } from '../../tree/routine.js';
import { aggregate } from '../expressions/aggregate.js';
import { wrap } from '../expressions/expression.js';
import { checkFormat } from '../table.js';
import { calledTable } from '../table-functions.js';
import { typed } from '../typed.js';
import { argumentNode, argumentsTemplate, spellingOf, usualForm } from './call.js';
import { chooseOverload } from './overloads.js';
import { ProcedureCall } from './procedure.js';

function call(routine: RoutineDefinition, inputs: readonly unknown[]): unknown {
  const [signature, bound] = chooseOverload(routine, inputs);
  if (signature.kind === 'procedure') return new ProcedureCall(routine, signature, bound);
  const { kind, results } = signature;
  const { type } = results[0]!;
  const args = bound.map((each) => argumentNode(routine, each));
  if (kind === 'aggregate') {
    const spelling = spellingOf(routine, signature, args.length > 0 ? '{distinct}{*}{order}' : '*');
    return aggregate(routine.name.slice(routine.name.indexOf('.') + 1), type, args, spelling);
  }
  const template = argumentsTemplate(
    routine,
    signature,
    bound.map(({ parameter }) => parameter),
  );
  const node = operation(spellingOf(routine, signature, template), type, args);
  if (kind === 'table function') return calledTable(routine.name, node, results);
  return wrap(
    type.storage
      ? operation({ name: 'usual form', template: usualForm(type) }, { ...type, storage: undefined }, [node])
      : node,
  );
}

/**
 * Makes a stored routine from what the generator wrote. Generated code calls it; you need not.
 *
 * @example
 * export const answer = defineRoutine({
 *   format: 1,
 *   dialect: 'postgres',
 *   name: 'answer',
 *   sqlName: 'answer',
 *   signatures: [{ kind: 'function', parameters: [], results: [{ name: 'value', type: types.integer }] }],
 * });
 */
export function defineRoutine<Routine>(definition: RoutineDefinition): Routine {
  checkFormat(definition);
  return typed((...inputs: unknown[]) => call(definition, inputs));
}
