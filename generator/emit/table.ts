import { type CheckDefinition, type CheckRule, generatedFormat } from '../../runtime/tree/definition.js';
import { distinctForeignKeys } from '../plan/keys.js';
import type { ColumnPlan, Plan, RelationPlan, TablePlan } from '../plan/model.js';
import { describePath } from '../plan/relations.js';
import type { KeySchema } from '../schema/model.js';
import { displayName, groupBy } from '../schema/order.js';
import { type EmitOptions, ModuleScope } from './module.js';
import { constant, interfaceOf, type Member, type Statement, typeAlias } from './statements.js';
import { block, entries, inlineObject, jsDoc, list, literal, propertyKey, union } from './syntax.js';
import { type TypeCode, TypeSpeller } from './types.js';

interface Column extends ColumnPlan {
  readonly key: string;
  readonly code: TypeCode;
  readonly doc: string;
}

const orNull = (column: Column, type: string): string =>
  column.nullable && type !== 'unknown' ? `${type} | null` : type;

const memberFor = ({ key, doc }: Column, type: string): Member => ({ name: key, type, leadingTrivia: doc });

function writtenMember(column: Column, optional: boolean): Member {
  const type = orNull(column, column.code.write());
  if (!optional) return memberFor(column, type);
  // An object that leaves out `constructor` or `toString` still has one, by inheritance.
  const inherited = column.name in Object.prototype ? ` | (typeof Object.prototype)[${literal(column.name)}]` : '';
  return {
    ...memberFor(column, type === 'unknown' ? type : `${type} | undefined${inherited}`),
    hasQuestionToken: true,
  };
}

function rowTypes({ exports, source }: TablePlan, columns: readonly Column[]): Statement[] {
  const name = `\`${displayName(source)}\``;
  const read = columns.map((column) => memberFor(column, orNull(column, column.code.read)));
  const statements = [interfaceOf(jsDoc(`A row of ${name}.`, source.comment), exports.row, read)];
  const writable = columns.filter((column) => !column.source.generated);
  const insertable = source.writes.includes('insert');
  if (insertable) {
    const members = writable.map((column) => writtenMember(column, column.optional));
    statements.push(interfaceOf(jsDoc(`What an insert into ${name} takes.`), exports.insert, members));
  }
  if (source.writes.includes('update')) {
    const doc = jsDoc(`What an update of ${name} takes.`);
    statements.push(
      insertable && !writable.some((column) => column.name in Object.prototype)
        ? typeAlias(doc, exports.update, `Partial<${exports.insert}>`)
        : interfaceOf(
            doc,
            exports.update,
            writable.map((column) => writtenMember(column, true)),
          ),
    );
  }
  return statements;
}

/** What the compiler knows about a table, besides its columns. */
function facts(plan: Plan, table: TablePlan, scope: ModuleScope): string {
  const { exports, primaryKey, uniqueKeys } = table;
  const tuples = (keys: readonly KeySchema[]): string => union(keys.map((key) => list(key.columns)));
  const foreignKeys = [...groupBy(distinctForeignKeys(table), (key) => key.target.name)].map(([target, keys]) => {
    const names = keys.map((key) => key.columns.join(', '));
    const distinct = names.map((text, index) => (names.indexOf(text) === index ? text : `${text} (${index + 1})`));
    return `${propertyKey(target)}: ${union(distinct.map(literal))}`;
  });
  const relations = table.relations.map(({ name, kind, path }) => {
    const { module, exports: target } = path.at(-1)!.table;
    const type = `${scope.runtime('Relation')}<${scope.generated(module, target.table, 'type')}, ${literal(kind)}>`;
    return `${jsDoc(`\`${describePath(table, path)}\``)}${propertyKey(name)}: ${type}`;
  });
  return block(
    entries({
      name: literal(table.name),
      source: literal(table.name),
      dialect: literal(plan.dialect),
      edition: plan.edition === 2 && '2',
      row: exports.row,
      insert: exports.insert,
      update: exports.update,
      deletable: `${table.source.writes.includes('delete')}`,
      primaryKey: list(primaryKey?.columns ?? []),
      uniqueKeys: tuples(
        [...(primaryKey ? [primaryKey] : []), ...uniqueKeys].filter((key) => !key.partial && !key.temporal),
      ),
      partialKeys: tuples(uniqueKeys.filter((key) => key.partial)),
      foreignKeys: foreignKeys.length > 0 ? block(foreignKeys) : 'unknown',
      relations: relations.length > 0 ? block(relations) : 'unknown',
    }),
  );
}

function columnMember(table: TablePlan, column: Column, scope: ModuleScope): Member {
  const { code, nullable, roots } = column;
  const parameters = [code.type, literal(table.name), literal(column.name)];
  if (nullable || roots.length > 0) parameters.push(nullable ? scope.runtime('Nullable') : 'never');
  if (roots.length > 0) parameters.push(union(roots.map(literal)));
  const type = `${scope.runtime(code.column)}<${parameters.join(', ')}>`;
  const { lacks } = column.traits;
  const limited = lacks ? `${scope.runtime('Lacking')}<${type}, ${union(lacks.map(literal))}>` : type;
  return { ...memberFor(column, limited), isReadonly: true };
}

/** The code of an array, or nothing for an empty one. */
const arrayOf = (items: readonly string[]): string | undefined => items[0] && `[${items.join(', ')}]`;

const keyCode = ({ name, columns, partial, nullsNotDistinct, deferrable, temporal }: KeySchema): string =>
  inlineObject({
    name: literal(name),
    columns: list(columns),
    partial: partial && 'true',
    nullsNotDistinct: nullsNotDistinct && 'true',
    deferrable: deferrable && 'true',
    temporal: temporal && 'true',
  });

const ruleCode = (rule: CheckRule): string =>
  inlineObject({
    column: literal(rule.column),
    of: 'of' in rule && literal('length'),
    operator: literal(rule.operator),
    ...(rule.operator === 'in' ? { values: list(rule.values) } : { value: literal(rule.value) }),
  });

const checkCode = ({ name, columns, rules = [] }: CheckDefinition): string =>
  inlineObject({
    name: literal(name),
    columns: list(columns),
    rules: arrayOf(rules.map(ruleCode)),
  });

/** A column that is kept in an unusual form has its default in that form, which its codec does not read. */
const defaultCode = ({ source: { defaultValue, generated }, traits }: Column): string | false =>
  defaultValue !== undefined && !generated && !traits.stored && literal(defaultValue);

function definition(plan: Plan, table: TablePlan, columns: readonly Column[], scope: ModuleScope): string {
  const { source, prefix, primaryKey } = table;
  const lazily = ({ module, exports }: TablePlan): string =>
    `() => ${scope.generated(module, exports.constant, 'value')}`;
  const columnCode = (column: Column): string =>
    inlineObject({
      name: literal(column.name),
      sqlName: literal(column.source.name),
      type: column.code.value,
      nullable: column.nullable && 'true',
      hasDefault: column.hasDefault && 'true',
      autoIncrement: column.source.autoIncrement && 'true',
      generated: column.source.generated && 'true',
      overridden: (column.override?.nullable ?? column.override?.optional) !== undefined && 'true',
      retyped: !!column.override?.stored && 'true',
      defaultValue: defaultCode(column),
      comment: column.source.comment && literal(column.source.comment),
    });
  const relationCode = ({ name, kind, path }: RelationPlan): string => {
    const steps = path.map((step) =>
      inlineObject({ from: list(step.from), table: lazily(step.table), to: list(step.to) }),
    );
    return inlineObject({ name: literal(name), kind: literal(kind), path: arrayOf(steps) });
  };
  return block(
    entries({
      format: `${generatedFormat}`,
      dialect: literal(plan.dialect),
      name: literal(table.name),
      schema: source.schema && literal(source.schema),
      prefix: prefix && literal(prefix),
      unprefixed: plan.tablePrefix && !prefix ? 'true' : undefined,
      sqlName: literal(source.name.slice(prefix?.length)),
      kind: source.kind !== 'table' && literal(source.kind),
      writes: source.writes.length < 3 && list(source.writes),
      triggered: source.triggered && 'true',
      virtual: source.virtual && 'true',
      comment: source.comment && literal(source.comment),
      columns: arrayOf(columns.map(columnCode)) ?? '[]',
      primaryKey: primaryKey && keyCode(primaryKey),
      uniqueKeys: arrayOf(table.uniqueKeys.map(keyCode)),
      expressionKeys: arrayOf(
        table.expressionKeys.map(({ name, columns, terms }) =>
          inlineObject({ name: literal(name), columns: list(columns), terms: terms && list(terms) }),
        ),
      ),
      foreignKeys: arrayOf(
        table.foreignKeys.map((key) =>
          inlineObject({
            name: literal(key.name),
            columns: list(key.columns),
            table: lazily(key.target),
            references: list(key.references),
            deferrable: key.deferrable && 'true',
          }),
        ),
      ),
      checks: arrayOf(table.checks.map(checkCode)),
      relations: arrayOf(table.relations.map(relationCode)),
    }),
  );
}

/** The imports and the statements of a table's file. */
export function tableModule(plan: Plan, table: TablePlan, options: EmitOptions): Statement[] {
  const { exports, source } = table;
  const scope = new ModuleScope(table.module, Object.values(exports) as string[], options);
  const speller = new TypeSpeller(plan, scope);
  const columns = table.columns.map((column): Column => {
    const summary = `\`${column.source.declaredType}${column.nullable ? '' : ' not null'}\``;
    return {
      ...column,
      key: propertyKey(column.name),
      code: speller.column(column),
      doc: jsDoc(summary, column.source.comment),
    };
  });
  const declarations = [
    ...rowTypes(table, columns),
    interfaceOf(
      jsDoc(`The type of \`${table.name}\`, whose properties are its columns.`),
      exports.table,
      columns.map((column) => columnMember(table, column, scope)),
      `${scope.runtime('Table')}<${facts(plan, table, scope)}>`,
    ),
    constant(
      jsDoc(`The ${source.kind} \`${displayName(source)}\`.`, source.comment),
      exports.constant,
      `/* @__PURE__ */ ${scope.runtime('defineTable', 'value')}(${definition(plan, table, columns, scope)})`,
      exports.table,
    ),
  ];
  return [...scope.declarations(), ...declarations];
}
