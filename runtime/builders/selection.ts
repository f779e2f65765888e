import { InvalidQueryError } from '../errors/usage.js';
import { quoted } from '../errors/suggest.js';
import { describe, isList, isPlainObject, partOf } from '../tree/brands.js';
import { nodeOf, reference } from '../tree/operands.js';
import type { Selected, Source } from '../tree/statements.js';
import { UnnamedBuilder } from './expressions/expression.js';

export const wholeTable = ({ columns }: Source): Selected[] =>
  Array.from(columns, ([key, value]) => ({ key, value, implicit: true }));

/** Reads the arguments of `select` and `returning`: columns, names, tables, and objects of keys. A key whose value is undefined is left out. */
export function parseSelection(items: readonly unknown[], taker: string, selection: Selected[] = []): Selected[] {
  for (const item of items) {
    const found = partOf(item);
    if (found?.kind === 'source') selection.push(...wholeTable(found));
    else if (isList(item)) parseSelection(item, taker, selection);
    else if (isPlainObject(item)) {
      for (const key of Object.keys(item)) {
        if (item[key] === undefined) continue;
        const table = partOf(item[key]);
        const value =
          table?.kind === 'source'
            ? table
            : typeof item[key] === 'string'
              ? reference(item[key], taker)
              : nodeOf(item[key]);
        if (!value)
          throw new InvalidQueryError(
            `${quoted(key)} in ${taker} is ${describe(item[key])}. For a plain value, use val().`,
          );
        selection.push({ key, value });
      }
    } else {
      const value = reference(item, taker);
      const named = value.kind === 'column' || value.kind === 'name' || value.kind === 'aggregate';
      selection.push({ key: named && !(item instanceof UnnamedBuilder) ? value.name : 'value', value, implicit: true });
    }
  }
  return selection;
}
