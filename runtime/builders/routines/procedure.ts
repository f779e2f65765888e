import { QueryError, queryError } from '../../errors/query.js';
import { InvalidQueryError } from '../../errors/usage.js';
import type { Session } from '../../session/session.js';
import { control } from '../../session/send.js';
import type { Node } from '../../tree/nodes.js';
import { argument, operation } from '../../tree/operands.js';
import type { ParameterDefinition, RoutineDefinition, SignatureDefinition } from '../../tree/routine.js';
import type { Row } from '../../tree/shape.js';
import { unknown } from '../../values/infer.js';
import { wrap } from '../expressions/expression.js';
import { sql } from '../fragment.js';
import { type Engine, limitsOf } from '../run/engine.js';
import { runStatement } from '../statement.js';
import { argumentNode, argumentsTemplate, spellingOf, usualForm } from './call.js';
import { runsItself } from './run.js';
import type { Bound } from './overloads.js';

const written = (template: string, args: readonly Node[] = []): Node =>
  operation({ name: 'procedure text', template }, unknown, args);
const statement = (node: Node): unknown => sql`${wrap(node)}`;

/** Runs `work` with every statement on one connection, and opens no transaction, since a procedure may have its own. */
async function onOneConnection<Result>(engine: Engine, work: (engine: Engine) => Promise<Result>): Promise<Result> {
  const { session } = engine;
  if (!session.cacheable) return work(engine);
  const limits = limitsOf(engine, {});
  await session.identify(limits);
  const outcome = await session.cacheable.hold({ ...control(''), readOnly: false }, limits, async (connection) => {
    let hasRun = false;
    const held: Session = Object.create(session, {
      execute: {
        value: (...[sent]: Parameters<Session['execute']>) =>
          connection.execute(sent).then((reply) => ((hasRun = true), reply)),
      },
    }) as Session;
    // If the first statement meets a stale connection, the pool starts again on another. After that, it must not.
    return work({ ...engine, session: held }).then(
      (result) => ({ result }),
      (error: unknown) => (hasRun ? { error } : Promise.reject(error as Error)),
    );
  });
  if ('error' in outcome) throw outcome.error;
  return outcome.result;
}

/** A timeout or a lost connection means that nothing was stored, which is not so once a procedure has run outside a transaction. */
function afterTheCall({ session }: Engine, error: unknown): never {
  if (session.inTransaction || !(error instanceof QueryError)) throw error;
  throw queryError('COMMIT_UNKNOWN', 'The procedure has run, but its outputs could not be read (see cause).', {
    cause: error,
  });
}

/** A procedure with its arguments. */
export class ProcedureCall {
  readonly #routine: RoutineDefinition;
  readonly #signature: SignatureDefinition;
  readonly #inputs: ReadonlyMap<ParameterDefinition, readonly Node[]>;
  readonly #outputs: readonly ParameterDefinition[];

  constructor(routine: RoutineDefinition, signature: SignatureDefinition, bound: readonly Bound[]) {
    this.#routine = routine;
    this.#signature = signature;
    const nodesFor = (parameter: ParameterDefinition): Node[] =>
      bound.filter((each) => each.parameter === parameter).map((each) => argumentNode(routine, each));
    this.#inputs = new Map(signature.parameters.map((parameter) => [parameter, nodesFor(parameter)]));
    this.#outputs = signature.parameters.filter(({ mode }) => mode);
  }

  /** The CALL statement. `standIn` gives what is passed for an OUT or INOUT parameter, if not its input. */
  #call(standIn: (parameter: ParameterDefinition) => Node | undefined): unknown {
    const args = [...this.#inputs].flatMap(([parameter, nodes]) => {
      const other = standIn(parameter);
      return (other ? [other] : nodes).map((node) => ({ parameter, node }));
    });
    const template = argumentsTemplate(
      this.#routine,
      this.#signature,
      args.map(({ parameter }) => parameter),
    );
    const call = operation(
      spellingOf(this.#routine, this.#signature, template),
      unknown,
      args.map(({ node }) => node),
    );
    return statement(written('call {0}', [call]));
  }

  /** Reads the outputs from a statement that calls each as `nameOf` says. */
  async #read(
    engine: Engine,
    source: unknown,
    nameOf: (parameter: ParameterDefinition, index: number) => string,
  ): Promise<Row> {
    const outputs = this.#outputs.map((parameter, index) => ({ ...parameter, column: nameOf(parameter, index) }));
    const [row] = await runStatement(
      engine,
      source,
      Object.fromEntries(outputs.map(({ column, type }) => [column, type])),
    );
    return Object.fromEntries(outputs.map(({ name, column }) => [name, row![column]]));
  }

  /** MySQL gives outputs only through variables of the session. */
  async #onMysql(engine: Engine, shape: unknown): Promise<Row> {
    const variable = (parameter: ParameterDefinition): string => `@qb_output_${this.#outputs.indexOf(parameter)}`;
    const column = (_: unknown, index: number): string => `output${index}`;
    for (const parameter of this.#outputs.filter(({ mode }) => mode === 'inout'))
      await runStatement(
        engine,
        statement(written(`select {0} into ${variable(parameter)}`, this.#inputs.get(parameter))),
        undefined,
      );
    const rows = await runStatement(
      engine,
      this.#call((parameter) => parameter.mode && written(variable(parameter))),
      shape,
    );
    const list = this.#outputs
      .map(
        (parameter, index) =>
          `${usualForm(parameter.type).replaceAll('{0}', variable(parameter))} as ${column(parameter, index)}`,
      )
      .join(', ');
    const outputs =
      list &&
      (await this.#read(engine, statement(written(`select ${list}`)), column).catch((error: unknown) =>
        afterTheCall(engine, error),
      ));
    return { ...(outputs || {}), ...(shape !== undefined && { rows }) };
  }

  async [runsItself](engine: Engine, shape: unknown): Promise<Row> {
    const { dialect, name } = this.#routine;
    if (dialect === 'mysql' && engine.session.dialect === dialect)
      return this.#outputs.length > 0
        ? onOneConnection(engine, (held) => this.#onMysql(held, shape))
        : this.#onMysql(engine, shape);
    if (shape !== undefined)
      throw new InvalidQueryError(`${name} gives no rows: only a MySQL procedure can. Call it with no shape.`);
    const call = this.#call(({ mode, type }) => (mode === 'out' ? argument(null, name, type) : undefined));
    return this.#read(engine, call, ({ sqlName }, index) => sqlName ?? `column${index + 1}`);
  }

  then(_resolve: unknown, reject?: (error: Error) => void): void {
    const error = new InvalidQueryError(`${this.#routine.name} was awaited but not run. Pass it to db.call().`);
    if (!reject) throw error;
    reject(error);
  }
}
