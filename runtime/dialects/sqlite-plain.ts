// SQLite as libSQL, D1 and other people's drivers have it: no function can be added, and it may be as old as 3.45 and
// built without its mathematics. The driver writes each `qb_` function out (drivers/plain-sqlite/functions.ts).
import type { Dialect } from '../compiler/dialect.js';
import { sqlite } from './sqlite.js';

function mapTemplates({ templates }: Dialect, change: (template: string) => string): Dialect['templates'] {
  return Object.fromEntries(Object.entries(templates).map(([name, template]) => [name, template && change(template)]));
}

/** The date functions of SQLite 3.47 and before round `23:59:59.9999` into the next day, so they get whole seconds. */
export const oldSqlite = (): Dialect => ({
  ...sqlite,
  templates: mapTemplates(sqlite, (template) =>
    template.replace(/\b((?:datetime|date|unixepoch)\(|strftime\('[^']*', )\{0\}/g, '$1qb_second({0})'),
  ),
  handling(type) {
    const handling = sqlite.handling(type);
    return type.kind === 'date' ? { ...handling, cast: () => 'date(qb_second({0}))' } : handling;
  },
});

/** `product` names it where it refuses what SQLite itself can do. */
export function plainSqlite(product: string): Dialect {
  const old = oldSqlite();
  return {
    ...old,
    limitedBy: product,
    templates: {
      ...mapTemplates(old, (template) =>
        template.replace(/pow\(10, (-?\{1\})\)/g, "cast('1e' || cast($1 as integer) as real)"),
      ),
      modulo: 'qb_mod({0}, {1})',
      floor: 'qb_floor({0})',
      ceil: '(0 - qb_floor(0 - {0}))',
      // An ISO week is numbered by its Thursday.
      'extract week': "((strftime('%j', qb_second({0}), '-3 days', 'weekday 4') + 6) / 7)",
      matches: 'qb_matches({0}, {1})',
    },
  };
}

/** Cloudflare D1 allows only some of SQLite's functions. */
export function d1(): Dialect {
  const plain = plainSqlite('D1');
  return {
    ...plain,
    maxParameters: 100,
    templates: { ...plain.templates, power: 'pow({0}, {1})' },
    operators: plain.operators.filter((name) => !name.includes('regexp')),
  };
}
