import type { DialectName } from '../../runtime/values/sql-type.js';
import { defaultsToNow } from '../introspect/sqlite-forms.js';
import type { ColumnPlan } from '../plan/model.js';
import type { CharacterSetSchema } from '../schema/model.js';
import type { ModuleScope } from './module.js';
import { constant, type Statement } from './statements.js';
import { inlineObject, jsDoc, list, literal } from './syntax.js';

export const characterSetsModule = 'character-sets';

export function characterSetStatement({ name, width, runs }: CharacterSetSchema): Statement {
  const holds = runs?.map((run) => [...new Set(run)].map((code) => code.toString(16)).join('-')).join(' ');
  const code = inlineObject({ name: literal(name), width: `${width}`, holds: holds && literal(holds) });
  return constant(jsDoc(`The character set \`${name}\`.`), name, code);
}

/** A function of the runtime that adds to a type, with its arguments after the type. */
type Addition = readonly [namespace: string, name: string, ...more: (string | number | false | undefined)[]];

function sqliteAddition({ type, traits, source }: ColumnPlan): Addition | undefined {
  const { stored, numericAffinity } = traits;
  const inBlob = source.type.kind === 'bytes';
  const [form] = stored ?? [];
  if (type.kind === 'json') {
    const written =
      stored?.length === 2
        ? 'text or jsonb'
        : form === 'jsonb'
          ? form
          : inBlob
            ? 'blob'
            : source.type.kind !== 'json' && 'text';
    return ['sqliteTypes', 'json', written && literal(written)];
  }
  if (numericAffinity) return ['sqliteTypes', 'numericAffinity'];
  if (!stored || type.kind === 'bigint') return stored && inBlob ? ['sqliteTypes', 'digits'] : undefined;
  if (type.kind === 'flag' || type.kind === 'boolean')
    return ['sqliteTypes', 'words', form !== 'numbers' && literal(form!)];
  const fillsNow = form !== 'text' && form !== 'any' && defaultsToNow(source);
  return stored.join() === 'text' ? undefined : ['sqliteTypes', 'time', list(stored), fillsNow && 'true'];
}

function additionOf({ type, traits }: ColumnPlan, scope: ModuleScope): Addition | undefined {
  const { lacks, enumDomain, collation, bytes, bits, unixBits, special, range } = traits;
  if (lacks ?? enumDomain)
    return ['types', 'withTraits', inlineObject({ lacks: lacks && list(lacks), enumDomain: enumDomain && 'true' })];
  if (collation) {
    const set = scope.generated(characterSetsModule, collation.characterSet, 'value');
    return ['mysqlTypes', 'encoded', set, literal(collation.name), bytes];
  }
  if (bytes) return ['types', 'upToBytes', bytes];
  if (bits) return type.kind === 'bytes' ? ['mysqlTypes', 'bit', bits] : ['mysqlTypes', 'flag'];
  if (unixBits) return ['mysqlTypes', 'unixTime', unixBits];
  if (special) return ['mysqlTypes', special];
  if (!range) return undefined;
  return [
    'mysqlTypes',
    'ranged',
    inlineObject({ unsigned: range.unsigned && 'true', digits: range.digits?.toString() }),
  ];
}

/** The code of a column's codec, from that of its type. */
export function withTraits(value: string, column: ColumnPlan, dialect: DialectName, scope: ModuleScope): string {
  const isUntyped = dialect === 'sqlite' && column.type.kind === 'unknown';
  const base = isUntyped ? `${scope.runtime('sqliteTypes', 'value')}.any` : value;
  const addition = dialect === 'sqlite' ? sqliteAddition(column) : additionOf(column, scope);
  if (!addition) return base;
  const [namespace, name, ...more] = addition;
  return `${scope.runtime(namespace, 'value')}.${name}(${[base, ...more.filter(Boolean)].join(', ')})`;
}
