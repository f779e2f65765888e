import { appendFileSync } from 'node:fs';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { runs } from '../support/property.js';
import { cellsOf } from './cells.js';
import { openEngines } from './engines.js';
import { mysqlCatalog, mysqlTypes } from './mysql-types.js';
import { postgresCatalog, postgresTypes } from './postgres-types.js';
import { sqliteCatalog, sqliteTypes } from './sqlite-types.js';
import { createSubjects, type Subject } from './subject.js';
import { titleOf, type TypeCase } from './type-table.js';

const tables = {
  postgres: { typesOf: postgresTypes, catalogOf: postgresCatalog },
  mysql: { typesOf: mysqlTypes, catalogOf: mysqlCatalog },
  sqlite: { typesOf: sqliteTypes, catalogOf: sqliteCatalog },
};

/** How many types of each engine are run without `QB_LONG`. */
const sampleSize = { postgres: 6, mysql: 2, sqlite: 4 };

/** `QB_TYPES=^bit` runs the types whose names match, and `QB_CELLS=file` appends a line of JSON for each cell. */
const { QB_LONG, QB_TYPES, QB_CELLS } = process.env;

for (const engine of await openEngines()) {
  const { typesOf, catalogOf } = tables[engine.dialect];
  const all = await typesOf(engine);
  const size = sampleSize[engine.dialect];
  const chosen =
    QB_LONG || QB_TYPES
      ? all.filter((each) => new RegExp(QB_TYPES ?? '').test(titleOf(each)))
      : fc.sample(fc.subarray(all, { minLength: size, maxLength: size }), runs(1))[0]!;

  describe(`the matrix of values on ${engine.name}`, () => {
    const subjects = new Map<TypeCase, Subject>();
    const counts = { cells: 0, refused: 0, wrong: 0 };
    beforeAll(async () => {
      for (const reading of new Set(chosen.map((each) => each.reading))) {
        const cases = [...chosen.entries()].filter(([, each]) => each.reading === reading);
        for (const [typeCase, subject] of await createSubjects(engine, cases)) subjects.set(typeCase, subject);
      }
    }, 0);
    afterAll(() => void (QB_LONG && console.log(engine.name, `${chosen.length} types`, counts)));

    test('has every type that the server has', async () => {
      const { server, table } = await catalogOf(engine, all);
      expect(server.length).toBeGreaterThan(25);
      expect(server.filter((name) => !table.includes(name))).toEqual([]);
    });

    test.each(chosen.map((each) => [titleOf(each), each] as const))('%s', async (type, typeCase) => {
      const cells = await cellsOf(subjects.get(typeCase)!);
      const wrong = cells.filter(({ fault }) => fault);
      counts.cells += cells.length;
      counts.refused += cells.filter(({ refusal }) => refusal).length;
      counts.wrong += wrong.length;
      const lines = cells.map((cell) =>
        JSON.stringify({ engine: engine.name, type, ...cell, refusal: cell.refusal?.reason }),
      );
      if (QB_CELLS) appendFileSync(QB_CELLS, `${lines.join('\n')}\n`);
      expect(wrong.slice(0, 20).map(({ position, value, fault }) => `${position}, ${value}: ${fault}`)).toEqual([]);
    });
  });
}
