import { InvalidValueError } from '../errors/usage.js';
import type { ColumnDefinition } from '../tree/definition.js';
import type { DialectName, SqlType } from '../values/sql-type.js';
import { sameContent } from './content.js';
import { compareNumbers } from './decimal.js';

/** An uploaded file: the platform's `File`, as `FormData` gives it. */
export interface Upload {
  /** The file's name, as its sender gave it. */
  readonly name: string;
  /** In bytes. */
  readonly size: number;
  /** A part of its content. */
  slice(start?: number, end?: number): { arrayBuffer(): Promise<ArrayBuffer> };
}

/** The type of an attribute that holds uploads, which no SQL type does. */
export interface UploadType<Kind extends 'file' | 'files'> {
  /** One file, or a list. */
  readonly kind: Kind;
}

/**
 * Declares an attribute that holds one uploaded `File`.
 *
 * @example
 * class Avatar extends formModel({ photo: upload }, { rules: (r) => [r.file('photo', { mimeTypes: 'image/*' })] }) {}
 */
export const upload: UploadType<'file'> = { kind: 'file' };

/**
 * Declares an attribute that holds a list of uploaded `File`s.
 *
 * @example
 * class Album extends formModel({ photos: uploads }, { rules: (r) => [r.image('photos', { maxFiles: 10 })] }) {}
 */
export const uploads: UploadType<'files'> = { kind: 'files' };

/** What an attribute is declared as. */
export type AttributeType = SqlType | UploadType<'file'> | UploadType<'files'>;

/** One attribute of a model. */
export interface Attribute {
  readonly name: string;
  readonly type: AttributeType;
  /** The database for which its type encodes and checks values. */
  readonly dialect: DialectName;
  /** Present when it is stored in the model's table. */
  readonly column?: ColumnDefinition;
}

export const isSqlType = (type: AttributeType): type is SqlType => type.kind !== 'file' && type.kind !== 'files';

export const isNumberType = (type: AttributeType): boolean => isSqlType(type) && type.family === 'number';

export function isUpload(value: unknown): value is Upload {
  const file = value as Partial<Upload> | null | undefined;
  return typeof file?.slice === 'function' && typeof file.name === 'string' && typeof file.size === 'number';
}

/** A browser sends a file input that was left alone as a file with no name and no content. */
export const isBlankUpload = (value: unknown): boolean => isUpload(value) && value.name === '' && value.size === 0;

/** Turns what a caller may pass into what a row holds, such as a number into a bigint. Throws if it is neither. */
export function toReadValue(type: SqlType, dialect: DialectName, value: unknown): unknown {
  if (type.kind === 'unknown') return value;
  const parameter = type.encode(value, dialect);
  // A JSON value is not copied, so that the model sees what the caller changes in it later.
  if (type.kind === 'json') return value;
  return parameter === null ? null : type.decode(parameter);
}

/** Whether the database would store two values alike, as it does `'12.5'` and `'12.50'` in a numeric column. */
export function sameValue(type: AttributeType, a: unknown, b: unknown): boolean {
  if (sameContent(a, b)) return true;
  if (!isSqlType(type) || a === null || b === null) return false;
  if (type.family === 'number') return compareNumbers(a, b) === 0;
  if (type.element && Array.isArray(a) && Array.isArray(b)) {
    return a.length === b.length && a.every((member, index) => sameValue(type.element!, member, b[index]));
  }
  if (typeof a !== 'string' || typeof b !== 'string') return false;
  if (type.family === 'uuid') return a.toLowerCase() === b.toLowerCase();
  if (type.family === 'time') return a === `${b}:00` || b === `${a}:00`;
  return type.cast.name === 'bpchar' && a.trimEnd() === b.trimEnd();
}

export const isMissing = (value: unknown): value is null | undefined => value === null || value === undefined;

/** A column's default, if that is a constant which its type can read. */
export function defaultOf({ type, defaultValue }: ColumnDefinition): unknown {
  // Most defaults are in the form in which the database gives values, but `true` is in that of a form.
  for (const read of defaultValue === undefined ? [] : (['decode', 'parse'] as const)) {
    try {
      return type[read](defaultValue!);
    } catch (error) {
      if (!(error instanceof InvalidValueError)) throw error;
    }
  }
  return undefined;
}
