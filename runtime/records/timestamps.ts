import type { Row } from '../tree/shape.js';
import type { Source } from '../tree/statements.js';
import { columnOf } from '../tree/table.js';
import { isMissing } from '../validation/attribute.js';
import { checkModelOptions, InvalidModelError, mustKnow } from '../validation/errors.js';

/** The option `timestamps`. */
export interface TimestampOptions<Column extends string = string> {
  /** The column that an insert sets. Default `createdAt` or `created_at`, if the table has one. */
  readonly createdAt?: Column | false;
  /** The column that an insert sets, and every update that changes something. Default `updatedAt` or `updated_at`. */
  readonly updatedAt?: Column | false;
  /** Keeps a time that was assigned to the record, as an import needs. By default it is replaced. */
  readonly keepAssigned?: boolean;
  /** The clock. Default: that of this process. */
  readonly now?: () => Date;
}

/** The option with its defaults filled in. */
export interface Timestamps extends Required<Pick<TimestampOptions, 'keepAssigned' | 'now'>> {
  readonly onInsert: readonly string[];
  readonly onUpdate: readonly string[];
}

const timeKinds = ['timestamp', 'timestamptz', 'date', 'integer', 'bigint', 'text'];

export function timestampsOf(source: Source, option: boolean | TimestampOptions = false): Timestamps | undefined {
  if (option === false) return undefined;
  const given = option === true ? {} : option;
  const where = `${source.name}, in timestamps`;
  checkModelOptions(given, ['createdAt', 'updatedAt', 'keepAssigned', 'now'], where);
  const [created = [], updated = []] = (['created', 'updated'] as const).map((event) => {
    const name = given[`${event}At`] ?? [`${event}At`, `${event}_at`].find((usual) => source.columns.has(usual));
    if (!name) return [];
    mustKnow('column', name, source.columns.keys(), where);
    if (timeKinds.includes(columnOf(source, name).type.kind)) return [name];
    throw new InvalidModelError(`${where}: ${name} cannot hold a time.`);
  });
  const { keepAssigned = false, now = () => new Date() } = given;
  if (created[0] ?? updated[0]) return { onInsert: [...created, ...updated], onUpdate: updated, keepAssigned, now };
  throw new InvalidModelError(
    `${where}: it has no createdAt or updatedAt. Name its columns, as { createdAt: 'placedAt' }.`,
  );
}

/** The present time for each column that this write stamps. `assigned` are the values that the record gives. */
export function stamps(source: Source, timestamps: Timestamps | undefined, inserts: boolean, assigned: Row): Row {
  if (!timestamps) return {};
  const { onInsert, onUpdate, keepAssigned } = timestamps;
  const now = timestamps.now();
  const names = (inserts ? onInsert : onUpdate).filter((name) => !keepAssigned || isMissing(assigned[name]));
  return Object.fromEntries(
    names.map((name) => {
      const { type } = columnOf(source, name);
      const text = type.family === 'number' ? String(Math.floor(now.getTime() / 1000)) : now.toISOString();
      return [name, type.parse(type.kind === 'date' ? text.slice(0, 10) : text)];
    }),
  );
}
