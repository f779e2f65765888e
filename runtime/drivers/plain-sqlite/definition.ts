import type { Parameter } from '../../values/sql-type.js';

/** What the SQL that stands for one call of a function may use. */
export interface Call {
  /** Lets `body` use a value many times, though its SQL is written and evaluated once. */
  readonly using: (value: string, body: (name: string) => string) => string;
  /** The placeholder of a value of the function's own, which is bound once however often the function is called. */
  readonly bind: (value: Parameter) => string;
  /** An argument has a window function, which cannot move into a subquery. */
  readonly hasWindow: boolean;
  /** An argument has an aggregate or a window function, which the condition of a subquery cannot use. */
  readonly hasAggregate: boolean;
  readonly refuse: (feature: string, advice: string) => never;
}

/** A function, as the SQL that does the same with the SQL of its arguments. */
export type Definition = (call: Call, ...args: string[]) => string;
