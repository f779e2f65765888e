import type { CheckDefinition, ExpressionKeyDefinition, RelationDefinition } from '../../runtime/tree/definition.js';
import type { DialectName } from '../../runtime/values/sql-type.js';
import type { ColumnOverride, SchemaConfig } from '../schema/config.js';
import type {
  CharacterSetSchema,
  ColumnSchema,
  ColumnTraits,
  DataType,
  KeySchema,
  TableSchema,
} from '../schema/model.js';
import type { RoutineFile } from './routines.js';

/** The exports of one schema. The default schema's are at the top level, and it has no `name`. */
export interface NamespacePlan {
  readonly name: string | undefined;
  readonly schema: string | undefined;
  /** From the output folder: empty, or ending in a slash. */
  readonly folder: string;
  readonly tables: TablePlan[];
  readonly enums: EnumPlan[];
}

/** An enum's union type and its list of labels. */
export interface EnumPlan {
  readonly typeName: string;
  readonly listName: string;
  /** Two enums may be compared when this is the same. */
  readonly family: string;
  /** What the database calls it, or its column. */
  readonly sqlName: string;
  readonly labels: readonly string[];
  readonly comment: string | undefined;
  /** From the output folder, with no extension. */
  readonly module: string;
}

/** A column, with the config applied. */
export interface ColumnPlan {
  readonly name: string;
  readonly source: ColumnSchema;
  readonly type: DataType;
  readonly traits: ColumnTraits;
  readonly nullable: boolean;
  readonly hasDefault: boolean;
  /** An insert may leave it out. */
  readonly optional: boolean;
  /** With the key of its entry in the config. */
  readonly override: (ColumnOverride & { readonly entry: string }) | undefined;
  /** The keys that its foreign keys lead to. */
  roots: readonly string[];
}

/** A foreign key whose target was generated too. */
export interface ForeignKeyPlan {
  readonly name: string;
  readonly columns: readonly string[];
  readonly target: TablePlan;
  readonly references: readonly string[];
  readonly unchecked: boolean;
  readonly deferrable: boolean;
}

/** `from` are columns of the table before, paired by position with `to` of `table`. */
export interface StepPlan {
  readonly from: readonly string[];
  readonly table: TablePlan;
  readonly to: readonly string[];
}

/** A way from a row to related rows. */
export interface RelationPlan {
  readonly name: string;
  /** What edition 1 calls it, if it comes from a foreign key. */
  readonly plainName?: string;
  readonly kind: RelationDefinition['kind'];
  readonly path: readonly StepPlan[];
}

/** What a table's module exports. */
export interface TableExports {
  readonly constant: string;
  readonly row: string;
  readonly insert: string;
  readonly update: string;
  readonly table: string;
}

/** A table. Apart from `source`, its columns go by their TypeScript names. */
export interface TablePlan {
  /** `orderItem`, or `sales.store`. */
  readonly name: string;
  readonly exports: TableExports;
  /** What its relations are named from: the name that the config gives it, or else its own less the `tablePrefix`. */
  readonly stem: string;
  /** From the output folder, with no extension. */
  readonly module: string;
  readonly source: TableSchema;
  /** The `tablePrefix`, where its name starts with that. */
  readonly prefix: string | undefined;
  readonly columns: readonly ColumnPlan[];
  readonly primaryKey: KeySchema | undefined;
  readonly uniqueKeys: readonly KeySchema[];
  readonly expressionKeys: readonly ExpressionKeyDefinition[];
  readonly checks: readonly CheckDefinition[];
  foreignKeys: readonly ForeignKeyPlan[];
  relations: readonly RelationPlan[];
}

/** The names of one export, each with its schema's in front where it has one: `table sales.store`, `type Order`. */
export interface ExportName {
  readonly name: string;
  /** What it is called in edition 1 with no `names`. That stays the same when either setting changes. */
  readonly plain: string;
  /** The plain name of the table or the enum that it belongs to. */
  readonly owner: string;
}

/** Remarks for the user. A warning is something left out; a notice is a choice that was made for them. */
export interface Remarks {
  readonly notices: string[];
  readonly warnings: string[];
}

/** Every decision about the output, short of its text. */
export interface Plan extends Remarks {
  readonly dialect: DialectName;
  readonly edition: SchemaConfig['edition'];
  readonly brandedKeys: boolean;
  readonly types: NonNullable<SchemaConfig['types']>;
  readonly casing: SchemaConfig['casing'];
  readonly tablePrefix: string | undefined;
  readonly namespaces: readonly NamespacePlan[];
  readonly tables: readonly TablePlan[];
  readonly routineFiles: readonly RoutineFile[];
  readonly characterSets: readonly CharacterSetSchema[];
  /** Every export, with the name that it would have in edition 1 with no `names`. */
  readonly exportNames: readonly ExportName[];
  readonly enumOf: (type: DataType) => EnumPlan | undefined;
}
