import { defineTable, types, type SqlType } from 'typed-qb';
import type { Tables } from './databases.js';
import type { Dialect } from './fixture.js';

/** A table `(id, s)` as the generator would write it. It has the static type of `sample`, which has such columns. */
export const noteTable = (dialect: Dialect, sqlName = 'note', type: SqlType = types.text, schema?: string) =>
  defineTable<Tables['sample']>({
    format: 1,
    dialect,
    name: sqlName,
    sqlName,
    ...(schema && { schema }),
    columns: [
      { name: 'id', sqlName: 'id', type: types.integer },
      { name: 's', sqlName: 's', type, nullable: true },
    ],
    primaryKey: { name: 'PRIMARY', columns: ['id'] },
  });
