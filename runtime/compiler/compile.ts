import { depthChecked } from '../errors/depth.js';
import { InvalidQueryError } from '../errors/usage.js';
import type { FragmentNode } from '../tree/nodes.js';
import type { Shape } from '../tree/shape.js';
import type { SelectNode, WriteNode } from '../tree/statements.js';
import type { Parameter } from '../values/sql-type.js';
import type { Context, Settings, Slot, Writers } from './context.js';
import { withCtes } from './ctes.js';
import { fragmentSql } from './fragment.js';
import { nodeSql } from './node.js';
import { enterScope, ownClause } from './scope.js';
import { compoundSql, selectSql } from './select.js';
import { writeSql } from './write.js';

export interface Compiled extends Readonly<Pick<Context, 'readOnly' | 'mayWrite' | 'tables'>> {
  readonly sql: string;
  readonly params: readonly (Parameter | Slot)[];
}

const writers: Writers = { node: nodeSql, select: selectSql, compound: compoundSql, write: writeSql };

export function createContext(settings: Settings): Context {
  const { dialect } = settings;
  return {
    settings,
    dialect,
    writers,
    params: [],
    scope: undefined,
    named: undefined,
    ctes: undefined,
    cteUses: undefined,
    suspended: undefined,
    readOnly: true,
    mayWrite: false,
    tables: [],
    size: 0,
  };
}

const compile = /* @__PURE__ */ depthChecked((settings: Settings, write: (context: Context) => string): Compiled => {
  const context = createContext(settings);
  const sql = write(context);
  const { params, readOnly, mayWrite, tables } = context;
  return { sql, params, readOnly, mayWrite, tables };
});

export const compileSelect = (settings: Settings, select: SelectNode, shape?: Shape): Compiled =>
  compile(settings, (context) => selectSql(context, select, undefined, shape));

export const compileWrite = (settings: Settings, write: WriteNode): Compiled =>
  compile(settings, (context) => writeSql(context, write));

export const compileFragment = (settings: Settings, fragment: FragmentNode): Compiled =>
  compile(settings, (context) => {
    context.readOnly = false;
    enterScope(context, []).clause = ownClause;
    return withCtes(context, () => fragmentSql(context, fragment));
  });

/** The parameters to send. `values` fill a prepared query's slots. */
export function parametersOf(
  { params }: Compiled,
  { dialect }: Settings,
  values?: Readonly<Record<string, unknown>>,
): readonly Parameter[] {
  if (params.length > dialect.maxParameters) {
    throw new InvalidQueryError(
      `The statement has ${params.length} parameters, and ${dialect.limitedBy ?? dialect.product} takes at most ${dialect.maxParameters}.`,
    );
  }
  return params.map((parameter) => {
    if (typeof parameter !== 'function') return parameter;
    if (values) return parameter(values);
    throw new InvalidQueryError('A parameter of prepare() was used outside its prepared query.');
  });
}
