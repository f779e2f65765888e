export { cte, recursiveCte } from './builders/cte.js';
export { raw, sql, sqlList } from './builders/fragment.js';
export { arrayAgg, avg, boolAnd, boolOr, count, max, min, stringAgg, sum } from './builders/functions/aggregates.js';
export { caseWhen, coalesce, greatest, least, nullIf, val } from './builders/functions/choices.js';
export {
  and,
  between,
  betweenColumns,
  compare,
  exists,
  like,
  not,
  notBetween,
  notBetweenColumns,
  notExists,
  notLike,
  or,
} from './builders/functions/conditions.js';
export { defineCondition, defineExpression, inspect } from './builders/functions/custom.js';
export { defineAggregate, defineFunction } from './builders/functions/define.js';
export { cube, grouping, groupingSets, rollup } from './builders/functions/grouping.js';
export { jsonAgg, jsonArray, jsonObject, jsonOf } from './builders/functions/json.js';
export { advisoryLock, type AdvisoryLockOptions, tryAdvisoryLock } from './builders/functions/locks.js';
export { abs, ceil, floor, power, random, round, sqrt } from './builders/functions/numbers.js';
export { all, any, row } from './builders/functions/rows.js';
export { fullText } from './builders/functions/search.js';
export {
  concat,
  length,
  lower,
  padEnd,
  padStart,
  position,
  replace,
  substring,
  toChar,
  toTsquery,
  toTsvector,
  translate,
  trim,
  upper,
} from './builders/functions/text.js';
export { interval, now, today } from './builders/functions/time.js';
export { randomUuid } from './builders/functions/uuid.js';
export {
  cumeDist,
  denseRank,
  firstValue,
  lag,
  lastValue,
  lead,
  nthValue,
  ntile,
  percentRank,
  rank,
  rowNumber,
} from './builders/functions/windows.js';
export { excluded } from './builders/insert.js';
export { prepare, type Prepared } from './builders/prepare.js';
export { countOf, every, many, none, related, scalar, single, some } from './builders/relations.js';
export { type FilterOptions, parseFilter, parseSort } from './builders/request.js';
export { rowList, rowsOf } from './builders/row-lists.js';
export { alias, from, omit, select, values } from './builders/sources.js';
export { generateSeries, jsonElements, unnest } from './builders/table-functions.js';
export { defineTable } from './builders/table.js';
export { type CacheStore, memoryStore, type MemoryStoreOptions } from './cache/store.js';
export { TypedQbError } from './errors/base.js';
export {
  CheckViolation,
  CommitUnknown,
  ConnectionError,
  Deadlock,
  ExclusionViolation,
  ForeignKeyViolation,
  NotNullViolation,
  QueryAborted,
  QueryError,
  type QueryErrorCode,
  QueryTimeout,
  SchemaMismatch,
  SerializationFailure,
  TransactionError,
  UniqueViolation,
} from './errors/query.js';
export {
  InvalidCursorError,
  InvalidFilterError,
  InvalidQueryError,
  InvalidValueError,
  NoRowError,
  UnsupportedFeatureError,
} from './errors/usage.js';
export type { GeoJson, GeoJsonInput } from './values/geojson.js';
export { type JsonInput, jsonNull, type JsonNull, type JsonValue, toJson } from './values/json.js';
/**
 * The SQL types and their codecs, for `cast`, `returns`, `prepare`, `db.query` and models.
 *
 * @example
 * sql`lower(${customer.email})`.returns(types.text);
 */
export * as types from './values/types.js';
/** What generated code adds to a type for a column of MySQL or MariaDB. */
export * as mysqlTypes from './values/mysql/types.js';
/** What generated code adds to a type for a column of SQLite. */
export * as sqliteTypes from './values/sqlite/types.js';

export type { Listener, ListenOptions } from './session/listener.js';
export type { QueryEvent } from './session/options.js';
export type { TransactionOptions } from './session/session.js';
export type { LockOptions } from './typing/clauses.js';
export type { ConditionOn } from './typing/condition-on.js';
export type { GenericQuery, TableWith } from './typing/generic.js';
export type { Extended, QueryOn } from './typing/query-on.js';
export type { ColumnName, CustomOperators } from './typing/conditions.js';
export type { Database, DatabaseOptions, ScopeOptions, Transaction } from './typing/database.js';
export type { CompileContext, Inspected } from './typing/extension.js';
export type { Page, PageOptions, SeekOptions, Slice, Sql } from './typing/results.js';
export type { AnyQuery, RowOf } from './typing/state.js';
export type { Duration } from './typing/time.js';
export type { Changes, NewRow, WriteResult } from './typing/writes.js';
export type { DialectName, ReadOf, SqlType, WriteOf } from './values/sql-type.js';

// What generated code names, and what the compiler must be able to name in the declaration of an exported query.
export type {
  ArrayColumn,
  Column,
  CompositeColumn,
  DateColumn,
  IntervalColumn,
  JsonColumn,
  Lacking,
  MoneyColumn,
  Named,
  NumberColumn,
  PlainColumn,
  RangeColumn,
  SearchColumn,
  SetColumn,
  SpatialColumn,
  TextColumn,
  TimeColumn,
  VectorColumn,
} from './typing/columns.js';
export type { CustomUse } from './typing/conditions.js';
export type {
  ArrayExpression,
  CompositeExpression,
  JsonExpression,
  RangeExpression,
  SearchExpression,
  SetExpression,
  VectorExpression,
} from './typing/containers.js';
export type { Alias, AliasFacts, AliasOf, Derived, DerivedFacts, QueryTable, UnitedColumns } from './typing/derived.js';
export type {
  Condition,
  Expression,
  MoneyExpression,
  NumberExpression,
  Order,
  PlainExpression,
  TextExpression,
} from './typing/expression.js';
export type {
  Aggregated,
  AggregatedText,
  Both,
  ByZero,
  Distinct,
  Mistake,
  Nullable,
  Pending,
  Unable,
  Value,
  Windowed,
} from './typing/facts.js';
export type {
  AggregateExpression,
  AggregateMethods,
  AggregateOf,
  Case,
  Fragment,
  SqlAggregate,
  SqlFunction,
  WindowFunction,
} from './typing/functions.js';
export type { QueryState } from './typing/query-state.js';
export type { IndexedQuery, Query } from './typing/query.js';
export type { LoadedBy, RelationQuery } from './typing/relations.js';
export type { FullText } from './typing/search.js';
export type { ColumnsOf, NestedType } from './typing/selection.js';
export type { SpatialExpression } from './typing/spatial.js';
export type { GroupingSet, Loose, Narrowed, Rolled, Unselected } from './typing/state.js';
export type { RowOfValues } from './typing/rows.js';
export type { AnyTable, Relation, Table } from './typing/table.js';
export type { DateExpression, IntervalExpression, TimeExpression } from './typing/time.js';
export type { BigintOrNumeric, Choice } from './typing/widen.js';
export type { MaybeWhole } from './typing/composition.js';
export type { Unsettled } from './typing/correlation.js';
export type { FunctionTable } from './typing/table-functions.js';
export type { ListedColumns, NeedsTypeInValues, ParameterRow, RowList, ValueColumns } from './typing/value-lists.js';
export type { NullType } from './values/infer.js';
export type { Merge, MergeInto } from './typing/merge-into.js';
export type { Change, Insert } from './typing/writes.js';
export type { PreparedValues } from './builders/prepare.js';
export { defineRoutine } from './builders/routines/define.js';
export type { RoutineDefinition } from './tree/routine.js';
export type {
  Argument,
  ProcedureCall,
  RoutineTable,
  StoredAggregate,
  StoredFunction,
  StoredProcedure,
  StoredTableFunction,
} from './typing/routines.js';
