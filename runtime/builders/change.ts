import { part } from '../tree/brands.js';
import { combine } from '../tree/conditions.js';
import { parseCondition } from '../tree/formats.js';
import { parseFiltered } from '../tree/prune.js';
import type { ChangeNode, JoinType } from '../tree/statements.js';
import { sourcesOf } from '../tree/statements.js';
import { soleCondition } from './arguments.js';
import { parseJoin } from './join.js';
import type { Engine } from './run/engine.js';
import { setEach } from './set-each.js';
import { assignmentsOf, rowsOf, writableTable, WriteBuilder } from './write.js';

/** Every update and delete at run time. */
export class ChangeBuilder extends WriteBuilder<ChangeNode> {
  set(changes: unknown): this {
    return this.change({ set: { ...this[part].set, ...assignmentsOf(changes, 'set') } });
  }

  setEach(rows: unknown, options?: { readonly by: readonly string[] }): this {
    const key = options?.by ?? this[part].definition.primaryKey?.columns ?? [];
    return this.change(setEach(this[part], rowsOf(rows, 'setEach'), key));
  }

  #join(type: JoinType, table: unknown, on: readonly unknown[]): this {
    const { table: own, joins } = this[part];
    return this.change({ joins: [...joins, ...parseJoin(type, table, on, sourcesOf({ from: [own], joins }))] });
  }

  join(table: unknown, ...on: unknown[]): this {
    return this.#join('join', table, on);
  }

  leftJoin(table: unknown, ...on: unknown[]): this {
    return this.#join('left join', table, on);
  }

  allRows(): this {
    return this.change({ allRows: true });
  }

  where(...given: unknown[]): this {
    return this.change({ where: combine('and', this[part].where, parseCondition(soleCondition(given))) });
  }

  andWhere(...given: unknown[]): this {
    return this.where(...given);
  }

  orWhere(...given: unknown[]): this {
    return this.change({ where: combine('or', this[part].where, parseCondition(soleCondition(given))) });
  }

  setWhere(...given: unknown[]): this {
    return this.change({ where: parseCondition(soleCondition(given)) });
  }

  filterWhere(...given: unknown[]): this {
    return this.change({ where: combine('and', this[part].where, parseFiltered(soleCondition(given))) });
  }

  andFilterWhere(...given: unknown[]): this {
    return this.filterWhere(...given);
  }

  orFilterWhere(...given: unknown[]): this {
    return this.change({ where: combine('or', this[part].where, parseFiltered(soleCondition(given))) });
  }
}

export function startChange(kind: ChangeNode['kind'], table: unknown, engine: Engine): ChangeBuilder {
  return new ChangeBuilder({ kind, ...writableTable(table, kind), set: {}, joins: [], allRows: false }, { engine });
}
