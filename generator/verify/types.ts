import type { DialectName, Limits, SqlType } from '../../runtime/values/sql-type.js';
import * as types from '../../runtime/values/types.js';
import type { DataType } from '../schema/model.js';

/** How a column's type differs from the generated one. */
export interface TypeChange {
  readonly breaking: boolean;
  readonly detail: string;
}

/** The codec that generating again would give, less what the config may change. */
function codecOf(type: DataType): SqlType {
  switch (type.kind) {
    case 'integerBetween':
      return types.integerBetween(type.min, type.max);
    case 'bigint':
      return type.unsigned ? types.unsignedBigint : types.bigint;
    case 'numeric':
      return type.precision ? types.decimal(type.precision, type.scale) : types.numeric;
    case 'text':
      return types.varchar(type.length);
    case 'char':
    case 'vector':
      return types[type.kind](type.length);
    case 'bytes':
      return type.length === undefined ? types.bytes : types.varbinary(type.length);
    case 'flag':
      return types.boolean;
    case 'enum':
      return types.enumeration('', type.labels, type.id as SqlType['cast'] | undefined);
    case 'set':
      return types.set(type.labels);
    case 'array':
      return types.array(codecOf(type.element));
    case 'range':
    case 'multirange':
      return types[type.kind](codecOf(type.element), type.id as SqlType['cast']);
    case 'composite':
      return types.composite(type.id as SqlType['cast'], []);
    case 'other':
      return types.other(type.id.name);
    default:
      return types[type.kind];
  }
}

/** A limit that is absent allows anything. */
function narrower(was: Limits, is: Limits): boolean {
  const whole = ({ precision, scale = 0 }: Limits): number => (precision ?? Infinity) - scale;
  const lower = (key: 'length' | 'scale' | 'max'): boolean => (is[key] ?? Infinity) < (was[key] ?? Infinity);
  return (
    lower('length') ||
    lower('scale') ||
    lower('max') ||
    whole(is) < whole(was) ||
    (is.min ?? -Infinity) > (was.min ?? -Infinity)
  );
}

/** A value of the live type, read by the generated codec, shows whether the two have as many fields. */
function readsFields(generated: SqlType, count: number): boolean {
  try {
    generated.decode(`(${','.repeat(Math.max(count - 1, 0))})`);
    return true;
  } catch (error) {
    // A codec of the user's may refuse the nulls, which says nothing about the fields.
    return !(error instanceof Error && 'problem' in error);
  }
}

/** Nothing when generated code suits the live type. `detail` is empty when the type as a whole is another. */
export function compareTypes(generated: SqlType, live: DataType, dialect: DialectName): TypeChange | undefined {
  // The config decides whether an integer is read as a boolean.
  if (live.kind === 'flag' && generated.kind !== 'boolean') return compareTypes(generated, live.otherwise, dialect);
  const current = codecOf(live);
  if (dialect !== 'postgres' && generated.kind === 'boolean' && current.kind === 'integer') return undefined;

  if (generated.kind !== current.kind) return { breaking: true, detail: '' };
  if (live.kind === 'array') return compareTypes(generated.element!, live.element, dialect);
  // These are named in casts, and each name has a text form of its own.
  const named =
    ['enum', 'range', 'composite', 'other', 'json'].includes(current.kind) &&
    !generated.cast.schema === !current.cast.schema;
  const sameName = generated.cast.name === current.cast.name && generated.cast.schema === current.cast.schema;
  if (named && !sameName) return { breaking: true, detail: '' };
  if (
    live.kind === 'other' &&
    (generated.spatial ? generated.family : generated.name).split('.').at(-1) !== live.id.name.split('.').at(-1)
  )
    return { breaking: true, detail: '' };
  if (
    live.kind === 'other' &&
    generated.spatial &&
    generated.name !== types[generated.family as 'geometry'](live.spatial).name
  )
    return { breaking: generated.name !== generated.family, detail: '' };
  if (live.kind === 'composite' && !readsFields(generated, live.fields.length))
    return { breaking: true, detail: 'has other fields' };

  if (generated.labels && current.labels) {
    const listed = (labels: string[]): string => labels.map((label) => JSON.stringify(label)).join(', ');
    const added = current.labels.filter((label) => !generated.labels!.includes(label));
    const removed = generated.labels.filter((label) => !current.labels!.includes(label));
    const parts = [
      added.length > 0 && `has gained ${listed(added)}`,
      removed.length > 0 && `has lost ${listed(removed)}`,
    ];
    if (parts.some(Boolean)) return { breaking: true, detail: parts.filter(Boolean).join(' and ') };
    if (listed([...generated.labels]) !== listed([...current.labels]))
      return { breaking: false, detail: 'has its labels in another order' };
  }
  if (narrower(generated.limits, current.limits)) return { breaking: true, detail: '' };
  if (narrower(current.limits, generated.limits)) return { breaking: false, detail: '' };
  return current.kind === 'double' && generated.name !== current.name
    ? { breaking: current.name === 'real', detail: '' }
    : undefined;
}
