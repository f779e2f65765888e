import type { TypeOf, Value } from '../typing/facts.js';
import type { ReadOf, SqlType, WriteOf } from '../values/sql-type.js';
import type { AttributeType, UploadType } from './attribute.js';

/** What the compiler knows about a model's attributes. Each member has a property for every attribute. */
export interface ModelShape {
  /** What each holds once it is set. */
  readonly values: object;
  /** What may be assigned. One that cannot be written is left out. */
  readonly inputs: object;
  /** The kind of each one's type, which decides what rules it takes. */
  readonly kinds: object;
  /** The model's table, if it has one. */
  readonly table: unknown;
}

/** The names of a model's attributes. */
export type NameOf<Shape extends ModelShape> = keyof Shape['values'] & string;

/** Values of which any may not have been set yet. */
export type Unset<Values> = { -readonly [Name in keyof Values]: Values[Name] | undefined };

/** Attributes by name: each a type from `types`, a column whose type to take, or `upload` or `uploads`. */
export type Declared = Readonly<Record<string, AttributeType | Value>>;

/** The type of a declared attribute. */
export type DeclaredType<Given> = Given extends Value ? TypeOf<Given> : Given;

/** What an attribute of a type holds. */
export type HeldBy<Type> = Type extends SqlType ? ReadOf<Type> : Type extends UploadType<'file'> ? File : File[];

/** The shape of attributes that are not columns. Each may be null, which is what an empty field is read as. */
export interface DeclaredShape<Attributes> extends ModelShape {
  /** What each holds once it is set. */
  readonly values: { -readonly [Name in keyof Attributes]: HeldBy<DeclaredType<Attributes[Name]>> | null };
  /** What may be assigned. */
  readonly inputs: { [Name in keyof Attributes]?: InputFor<DeclaredType<Attributes[Name]>> | null | undefined };
  /** The kind of each one's type. */
  readonly kinds: { [Name in keyof Attributes]: (DeclaredType<Attributes[Name]> & AttributeType)['kind'] };
  /** There is none. */
  readonly table: undefined;
}

/** What may be assigned to an attribute of a type. */
export type InputFor<Type> = Type extends SqlType ? WriteOf<Type> : HeldBy<Type>;
