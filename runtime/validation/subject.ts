import type { Database } from '../typing/database.js';
import type { Table } from '../typing/table.js';
import type { Attribute } from './attribute.js';

/** The attributes that rules are declared on. */
export interface SubjectDefinition {
  /** What an error about the declaration calls it. */
  readonly name: string;
  readonly attributes: ReadonlyMap<string, Attribute>;
  /** Present when the attributes are the columns of a table. */
  readonly table?: Table;
}

/** All that a rule may know of the thing that it validates. Validators depend on this, and never on a model. */
export interface RuleSubject {
  readonly definition: SubjectDefinition;
  /** What the application's own callbacks, such as `when`, are given. */
  readonly model: object;
  readonly db: Database | undefined;
  /** An attribute that is not set has no entry. */
  readonly values: ReadonlyMap<string, unknown>;
  readonly errors: ReadonlyMap<string, unknown> | undefined;
  /** Whether it stands for a row that exists already. */
  readonly isStored: boolean;
  /** Throws for a name that is no attribute. */
  attribute(name: string): Attribute;
  assign(name: string, value: unknown): void;
  /** What messages call the attribute. */
  label(name: string): string;
  /** Whether input from a request may set the attribute. */
  isSafe(name: string): boolean;
  /** True when only the database knows the value, as for a column that was not selected. No rule can judge it then. */
  isUnknown(name: string): boolean;
  /** True when the value has not been stored yet. */
  isChanged(name: string): boolean;
  /** The value as it would be written. It differs from `values` for JSON's own null, which is written as `jsonNull`. */
  valueToWrite(name: string): unknown;
  /** A condition that finds the subject's own row, or undefined when it has no known key. */
  ownRow(): unknown;
  /** The query of one of its relations. Throws for a name that is no relation. */
  relationQuery(name: string): unknown;
}
