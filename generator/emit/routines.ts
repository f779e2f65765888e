import { generatedFormat } from '../../runtime/tree/definition.js';
import type { Plan } from '../plan/model.js';
import { identifierOf, reservedNames } from '../plan/names.js';
import type { RoutineFile, RoutinePlan, SignaturePlan } from '../plan/routines.js';
import { displayName } from '../schema/order.js';
import { describeRoutine } from '../schema/routines.js';
import { type EmitOptions, ModuleScope } from './module.js';
import { constant, type Statement } from './statements.js';
import { block, entries, inlineObject, jsDoc, literal, propertyKey } from './syntax.js';
import { TypeSpeller } from './types.js';

const inputsOf = ({ parameters }: SignaturePlan): SignaturePlan['parameters'] =>
  parameters.filter(({ parameter }) => parameter.mode !== 'out');

/** Whether a lone object could be an argument of its own, in which case it cannot also be the arguments by name. */
function takesObject(signature: SignaturePlan): boolean {
  const [first, ...rest] = inputsOf(signature);
  return (
    !!first &&
    ['json', 'jsonb', 'composite', 'range'].includes(first.type.kind) &&
    rest.every(({ parameter }) => parameter.hasDefault)
  );
}

function takesNames({ signatures }: RoutinePlan, signature: SignaturePlan): boolean {
  const inputs = inputsOf(signature).map(({ parameter }) => parameter);
  const allNamed = inputs.length > 0 && inputs.every(({ name, variadic }) => name && !variadic);
  return allNamed && signature.source.kind !== 'aggregate' && !signatures.some(takesObject);
}

const objectType = (members: readonly string[]): string => `{ ${members.join('; ')} }`;

/** The type of one overload, which is a call signature. */
function signatureType(plan: Plan, routine: RoutinePlan, signature: SignaturePlan, scope: ModuleScope): string {
  const speller = new TypeSpeller(plan, scope);
  const inputs = inputsOf(signature).map(({ parameter: { hasDefault, variadic }, ...column }) => {
    const type = `${scope.runtime('Argument')}<${speller.column(column, false).type}>`;
    const label = identifierOf(column.name) + (reservedNames.has(column.name) ? '_' : '');
    const own = hasDefault ? `?: ${type} | undefined` : `: ${type}`;
    const rest = `...${hasDefault ? label : 'more'}: ${type}[]`;
    return {
      named: propertyKey(column.name) + own,
      positional: !variadic ? label + own : hasDefault ? rest : `${label}${own}, ${rest}`,
    };
  });
  const positional = `[${inputs.map((input) => input.positional).join(', ')}]`;
  const named = takesNames(routine, signature) ? [objectType(inputs.map((input) => input.named))] : [];
  const typesOf = (columns: SignaturePlan['results']): string =>
    columns.length > 0
      ? objectType(columns.map((column) => `${propertyKey(column.name)}: ${speller.column(column, false).type}`))
      : 'unknown';
  const generic = (name: string, ...parameters: string[]): string => `${scope.runtime(name)}<${parameters.join(', ')}>`;

  switch (signature.source.kind) {
    case 'function':
      return generic('StoredFunction', positional, speller.column(signature.results[0]!, false).type, ...named);
    case 'aggregate':
      return generic(
        'StoredAggregate',
        literal(routine.constant),
        positional,
        speller.column(signature.results[0]!, false).type,
      );
    case 'table function':
      return generic(
        'StoredTableFunction',
        literal(routine.name),
        plan.edition === 2 ? '2' : 'unknown',
        positional,
        typesOf(signature.results),
        ...named,
      );
    case 'procedure':
      return generic(
        'StoredProcedure',
        positional,
        typesOf(signature.parameters.filter(({ parameter }) => parameter.mode !== 'in')),
        ...named,
      );
  }
}

function signatureCode(plan: Plan, routine: RoutinePlan, signature: SignaturePlan, scope: ModuleScope): string {
  const speller = new TypeSpeller(plan, scope);
  const { kind, volatile } = signature.source;
  const parameters = signature.parameters.map(({ parameter: { name, mode, hasDefault, variadic }, ...column }) =>
    inlineObject({
      name: literal(column.name),
      sqlName: name && literal(name),
      type: speller.column(column, false).value,
      mode: mode !== 'in' && literal(mode),
      hasDefault: hasDefault && 'true',
      variadic: variadic && 'true',
    }),
  );
  const results = signature.results.map((column) =>
    inlineObject({ name: literal(column.name), type: speller.column(column, false).value }),
  );
  return block(
    entries({
      kind: literal(kind),
      volatile: kind !== 'procedure' && volatile && 'true',
      takesNames: takesNames(routine, signature) && 'true',
      parameters: `[${parameters.join(', ')}]`,
      results: `[${results.join(', ')}]`,
    }),
  );
}

function routineStatement(plan: Plan, routine: RoutinePlan, scope: ModuleScope): Statement {
  const sources = routine.signatures.map(({ source }) => source);
  const [{ schema, name }] = sources as [(typeof sources)[number]];
  const definition = block(
    entries({
      format: `${generatedFormat}`,
      dialect: literal(plan.dialect),
      name: literal(routine.name),
      schema: schema && literal(schema),
      sqlName: literal(name),
      signatures: `[${routine.signatures.map((each) => signatureCode(plan, routine, each, scope)).join(', ')}]`,
    }),
  );
  return constant(
    jsDoc(
      sources.map((source) => `\`${displayName(source)}${describeRoutine(source)}\``).join(' or '),
      [...new Set(sources.flatMap(({ comment }) => comment ?? []))].join('\n\n'),
    ),
    routine.constant,
    `/* @__PURE__ */ ${scope.runtime('defineRoutine', 'value')}(${definition})`,
    routine.signatures.map((each) => signatureType(plan, routine, each, scope)).join(' & '),
  );
}

/** The statements of one schema's routines. The default schema's file also exports those of the others. */
export function routinesModule(plan: Plan, file: RoutineFile, options: EmitOptions): Statement[] {
  const scope = new ModuleScope(
    file.module,
    file.routines.map((routine) => routine.constant),
    options,
  );
  const declarations = file.routines.map((routine) => routineStatement(plan, routine, scope));
  const others = file.name === undefined ? plan.routineFiles.filter((other) => other !== file) : [];
  return [
    ...scope.declarations(),
    ...others.map(({ name, module }): Statement => ({
      kind: 'ExportDeclaration',
      moduleSpecifier: scope.specifierOf(module),
      namespaceExport: name!,
    })),
    ...declarations,
  ];
}
