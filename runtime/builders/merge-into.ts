import { InvalidQueryError } from '../errors/usage.js';
import { checkOptionNames } from '../session/options.js';
import { part } from '../tree/brands.js';
import type { WriteKind } from '../tree/definition.js';
import { parseCondition } from '../tree/formats.js';
import type { MergeClause, MergeNode } from '../tree/statements.js';
import { definitionOf, sourceOf } from '../tree/table.js';
import { parseJoin } from './join.js';
import type { Engine } from './run/engine.js';
import { assignmentsOf, writableTable, WriteBuilder } from './write.js';

type ClauseOptions = { readonly where: unknown } | undefined;

/** Every merge at run time. */
class MergeBuilder extends WriteBuilder<MergeNode> {
  #add(taker: string, when: MergeClause['when'], given: unknown, options: ClauseOptions): this {
    const { table, clauses } = this[part];
    if (options) checkOptionNames(taker, options, ['where']);
    if (clauses.some((earlier) => earlier.when === when && !earlier.where))
      throw new InvalidQueryError(`This ${taker} would never apply, because an earlier one has no condition.`);
    const inserts = when === 'not matched';
    const action = given === 'nothing' || (given === 'delete' && !inserts) ? given : assignmentsOf(given, taker);
    const kind: WriteKind = inserts ? 'insert' : action === 'delete' ? action : 'update';
    if (action !== 'nothing') writableTable({ [part]: table }, kind);
    return this.change({ clauses: [...clauses, { when, action, where: options && parseCondition(options.where) }] });
  }

  whenMatched(action: unknown, options?: ClauseOptions): this {
    return this.#add('whenMatched', 'matched', action, options);
  }

  whenNotMatched(action: unknown, options?: ClauseOptions): this {
    return this.#add('whenNotMatched', 'not matched', action, options);
  }

  whenNotMatchedBySource(action: unknown, options?: ClauseOptions): this {
    return this.#add('whenNotMatchedBySource', 'not matched by source', action, options);
  }
}

export function startMerge(target: unknown, engine: Engine): unknown {
  const [table, definition] = [sourceOf(target, 'merge'), definitionOf(target, 'merge')];
  return {
    using(source: unknown, ...on: unknown[]): MergeBuilder {
      sourceOf(source, 'using');
      const [join, ...more] = parseJoin('join', source, on, [table]);
      if (more.length) throw new InvalidQueryError('using takes one table. Make a table of the join with alias().');
      return new MergeBuilder({ kind: 'merge', table, definition, joins: [join!], clauses: [] }, { engine });
    },
  };
}
