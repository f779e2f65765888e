import type { DialectName, SqlType } from '../values/sql-type.js';

/** A parameter of a stored routine. */
export interface ParameterDefinition {
  /** The TypeScript name. */
  readonly name: string;
  /** Absent for one that has no name in the database. */
  readonly sqlName?: string;
  /** Of a variadic one, the type of each argument. */
  readonly type: SqlType;
  /** Absent for an input. Only a procedure lists the others. */
  readonly mode?: 'out' | 'inout';
  readonly hasDefault?: true;
  readonly variadic?: true;
}

/** One overload of a stored routine. */
export interface SignatureDefinition {
  readonly kind: 'function' | 'table function' | 'aggregate' | 'procedure';
  /** It may write, so a statement that calls it counts as a write. Every procedure does. */
  readonly volatile?: true;
  /** A call may give its arguments by name, in one object. */
  readonly takesNames?: true;
  readonly parameters: readonly ParameterDefinition[];
  /** The one value of a function or an aggregate, or the columns of a table function. */
  readonly results: readonly { readonly name: string; readonly type: SqlType }[];
}

/** What generated code states about the stored routines of one name. */
export interface RoutineDefinition {
  readonly format: number;
  readonly dialect: DialectName;
  /** The TypeScript name: `filmInStock`, or `sales.total` outside the default schema. */
  readonly name: string;
  /** PostgreSQL only. */
  readonly schema?: string;
  readonly sqlName: string;
  /** A call takes the first that its arguments fit. */
  readonly signatures: readonly SignatureDefinition[];
}
