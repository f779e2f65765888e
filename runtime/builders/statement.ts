import { compileFragment } from '../compiler/compile.js';
import { didYouMean, quoted } from '../errors/suggest.js';
import { InvalidQueryError } from '../errors/usage.js';
import type { ReplyColumn } from '../session/session.js';
import { describe, isPlainObject, partOf } from '../tree/brands.js';
import type { Field, Row } from '../tree/shape.js';
import { readerOf } from '../tree/shape.js';
import type { Source } from '../tree/statements.js';
import { selectFrom } from '../tree/statements.js';
import { makeSource, sourceOf } from '../tree/table.js';
import { declaredType } from './declared.js';
import type { Engine } from './run/engine.js';
import { identified, limitsOf, statementOf } from './run/engine.js';

function shapeSource(shape: unknown): Source {
  if (!isPlainObject(shape)) return sourceOf(shape, 'The shape of db.query');
  const columns = Object.entries(shape).map(([name, given]) => {
    const type = declaredType(given, `${quoted(name)} in the shape of db.query`);
    return { name, sqlName: name, type, nullable: true };
  });
  return makeSource('row', columns, { kind: 'values', rows: [] });
}

function fieldsOf(source: Source | undefined, reported: readonly ReplyColumn[]): Field[] {
  const names = reported.map(({ name }) => name);
  const once = (name: string): number => {
    if (names.indexOf(name) === names.lastIndexOf(name)) return names.indexOf(name);
    throw new InvalidQueryError(`The statement gives two columns called ${quoted(name)}. Rename one with AS.`);
  };
  if (!source)
    return reported.map(({ name, type }) => ({
      key: name,
      index: once(name),
      node: { kind: 'name', name },
      type,
      fields: undefined,
    }));
  return Array.from(source.columns, ([key, node]) => {
    const index = once(names.includes(node.sqlName) ? node.sqlName : key);
    if (index >= 0) return { key, index, node, type: node.type, fields: undefined };
    throw new InvalidQueryError(
      `The statement gives no column ${quoted(node.sqlName)}, which its shape has.${didYouMean(node.sqlName, names)}`,
    );
  });
}

/** Runs a statement that the user wrote, and reads its rows by column name. */
export async function runStatement(engine: Engine, input: unknown, shape: unknown): Promise<Row[]> {
  const fragment = partOf(input);
  if (fragment?.kind !== 'fragment')
    throw new InvalidQueryError(`db.query takes sql\`…\` or raw(), not ${describe(input)}.`);
  const source = shape === undefined ? shape : shapeSource(shape);
  const limits = limitsOf(engine, {});
  const settings = await identified(engine, limits);
  const statement = { ...statementOf(compileFragment(settings, fragment), settings), describe: true, oneOff: true };
  const { rows, columns = [] } = await engine.session.execute(statement, limits);
  if (!rows.length) return [];
  const select = { ...selectFrom(source ? [source] : []), selection: [] };
  return rows.map(readerOf({ select, columns: [], types: [], fields: fieldsOf(source, columns), reader: undefined }));
}
