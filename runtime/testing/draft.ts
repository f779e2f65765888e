import { InvalidValueError } from '../errors/usage.js';
import type { ColumnDefinition, TableDefinition } from '../tree/definition.js';
import type { Row } from '../tree/shape.js';
import { FactoryError } from './error.js';
import { oneOf, randomFor, textOf } from './random.js';
import { sampleText } from './samples.js';

/** How many values of a column are made up before its type is taken to refuse them all. */
const MAX_SAMPLES = 100;

/** A row on its way to the database. It knows which columns to fill, and changes those that the database refuses. */
export class Draft {
  readonly definition: TableDefinition;
  /** The values that are not made up: those of the caller, the keys of parents, and keys that a child refers to. */
  readonly settled: Map<string, unknown>;
  /** Part of each made-up value's seed. */
  readonly #place: readonly (string | number)[];
  /** The columns that get a value, though the insert could leave some of them out. */
  readonly #filled: Set<string>;
  readonly #required: ReadonlySet<string>;
  /** For each column that has been refused, what makes its next value differ, and texts that are worth a try. */
  readonly #retries = new Map<string, { readonly salt: string; readonly hints: readonly string[] }>();

  /** `wanted` are columns that a child will refer to, and that therefore cannot be left null. */
  constructor(definition: TableDefinition, given: Row, wanted: readonly string[], place: readonly (string | number)[]) {
    this.definition = definition;
    this.settled = new Map(Object.entries(given).filter(([, value]) => value !== undefined));
    this.#place = place;
    const required = definition.columns.filter(
      ({ name, nullable, hasDefault, generated }) => !generated && !hasDefault && (!nullable || wanted.includes(name)),
    );
    this.#required = new Set(required.map(({ name }) => name));
    this.#filled = new Set(this.#required);
  }

  column(name: string): ColumnDefinition {
    return this.definition.columns.find((column) => column.name === name)!;
  }

  /** Whether the stored row will have a value in a column, or else null. */
  willHave(name: string): boolean {
    if (this.settled.has(name)) return this.settled.get(name) !== null;
    return this.#filled.has(name) || !this.column(name).nullable;
  }

  /** Those of these columns whose values are the draft's to choose. */
  open(names: readonly string[]): string[] {
    return names.filter((name) => !this.settled.has(name) && !this.column(name).generated);
  }

  /** The columns whose values are made up. */
  get madeUp(): string[] {
    return this.open([...this.#filled]);
  }

  /** The values to insert. */
  values(): Row {
    return Object.fromEntries([...this.settled, ...this.madeUp.map((name) => [name, this.#sample(name)] as const)]);
  }

  /** Fixes a column's value now, for a row that must refer to this one before it is stored. */
  settle(name: string, salt: string): unknown {
    if (!this.settled.has(name)) {
      this.#retries.set(name, { salt, hints: [] });
      this.settled.set(name, this.#sample(name));
    }
    return this.settled.get(name);
  }

  /**
   * Gives these columns other values. A check may want an optional column to be filled, or to be left out, so with
   * `eitherWay` its bits say which are filled.
   */
  change(names: readonly string[], salt: string, hints: readonly string[], eitherWay?: number): void {
    for (const name of names) this.#retries.set(name, { salt, hints });
    names
      .filter((name) => !this.#required.has(name))
      .forEach((name, index) => {
        if (eitherWay === undefined || (eitherWay >> index) & 1) this.#filled.add(name);
        else this.#filled.delete(name);
      });
  }

  #sample(name: string): unknown {
    const { columns, checks = [], primaryKey, uniqueKeys = [], expressionKeys = [] } = this.definition;
    const column = this.column(name);
    const { type, sqlName } = column;
    const retry = this.#retries.get(name);
    const random = randomFor(...this.#place, sqlName, retry?.salt ?? '');
    const rules = checks.flatMap((check) => check.rules ?? []).filter((rule) => rule.column === name);
    const isKey = [primaryKey, ...uniqueKeys, ...expressionKeys].some((key) => key?.columns.includes(name));
    let refusal: unknown;
    for (let tries = 0; tries < MAX_SAMPLES; tries++) {
      const wish = {
        random,
        name: sqlName,
        position: columns.indexOf(column),
        rules,
        isKey,
        isRetry: !!retry || tries > 0,
      };
      // The wildcard of a LIKE pattern stands for any text.
      const hint =
        random() < 0.6
          ? oneOf(random, retry?.hints ?? [])?.replace(/%/g, () => textOf(random, 'abcdef', 4))
          : undefined;
      try {
        const value = type.parse(hint ?? sampleText(type, wish));
        type.checkLimits(value);
        return value;
      } catch (error) {
        // A codec of the user's may throw anything.
        if (!(error instanceof InvalidValueError) && !type.converted) throw error;
        refusal = error;
      }
    }
    throw new FactoryError(this.definition.name, [name], `It knows no value that ${type.name} takes here.`, refusal);
  }
}
