import type { ReadOf, SqlType, WriteOf } from './sql-type.js';

/** The property that says which key a value belongs to. It does not exist at run time. */
export declare const ofKey: unique symbol;

/** Marks a value of the key `Name`. The mark is optional, so a plain value fits every key and needs no cast. */
export interface KeyOf<out Name extends string> {
  readonly [ofKey]?: Name;
}

/** A value of the key `Name`, such as `customer.id`. It cannot be passed for a value of another key. */
export type Key<Value, Name extends string> = Value & KeyOf<Name>;

/** `Base`, read and written as the key `Name`. Generated code has it with `brandedKeys`. */
export interface Keyed<Base extends SqlType, Name extends string> extends SqlType<
  Base['kind'],
  Base['family'],
  Key<ReadOf<Base>, Name>,
  Key<WriteOf<Base>, Name>
> {}
