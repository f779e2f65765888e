import type { tz } from '@date-fns/tz';
import type { format, parse, parseISO } from 'date-fns';

export interface DateLibrary {
  readonly format: typeof format;
  readonly parse: typeof parse;
  readonly parseISO: typeof parseISO;
  readonly tz: typeof tz;
}

/** Loads date-fns. If that fails, it throws what `missing` makes of the error. */
export function requireDateLibrary(missing: (cause: unknown) => Error): DateLibrary;
