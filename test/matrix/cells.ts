import { inspect } from 'node:util';
import { InvalidQueryError, InvalidValueError, UnsupportedFeatureError } from 'typed-qb';
import { jsonPositions } from './json-positions.js';
import { positions, type Position } from './positions.js';
import { refusals, type Refusal } from './refusals.js';
import type { Sample, Subject } from './subject.js';
import { titleOf } from './type-table.js';

/** One value of one type, in one position on one engine. It is right when it has neither a refusal nor a fault. */
export interface Cell {
  position: string;
  value: string;
  refusal?: Refusal | undefined;
  fault?: string | undefined;
}

const shown = (value: unknown) => inspect(value, { maxStringLength: 20, maxArrayLength: 4, breakLength: Infinity });

function samplesFor({ takes }: Position, { samples, typeCase: { beyond = [], unfit = [] } }: Subject): Sample[] {
  const given = (values: unknown[]) => values.map((value) => ({ id: 0, literal: shown(value), value }));
  return {
    all: samples,
    present: samples.slice(0, -1),
    beyond: given(beyond),
    unfit: given([...beyond, ...unfit]),
    column: given(['every value']),
  }[takes];
}

async function judged(subject: Subject, position: string, error: unknown): Promise<Pick<Cell, 'refusal' | 'fault'>> {
  const { name, message } = error as Error;
  const isOurs = [InvalidQueryError, InvalidValueError, UnsupportedFeatureError].some((kind) => error instanceof kind);
  const refusal = refusals.find(
    (each) =>
      isOurs &&
      each.engines.includes(subject.engine.name) &&
      each.types.test(titleOf(subject.typeCase)) &&
      each.positions.test(position) &&
      each.message.test(message),
  );
  const proof = refusal?.alsoRefused?.[refusal.message.exec(message)![1]!];
  if (proof && (await subject.ask(proof).catch(() => false))) return { fault: `${message} But it does.` };
  return refusal ? { refusal } : { fault: `${name}: ${message.replace(/\s+/g, ' ').slice(0, 300)}` };
}

/** Runs every position with every value of one type. */
export async function cellsOf(subject: Subject): Promise<Cell[]> {
  const { db, item, typeCase, engine } = subject;
  const cells: Cell[] = [];
  async function run(position: string, { literal }: Pick<Sample, 'literal'>, check: () => Promise<unknown>) {
    const outcome = await check().then(
      () => ({}),
      (error) => judged(subject, position, error),
    );
    cells.push({ position, value: literal.slice(0, 60), ...outcome });
    engine.sent.length = 0;
  }
  for (const [index, literal] of [...typeCase.values, 'null'].entries()) {
    const sample: Sample = { id: index + 1, literal, value: undefined };
    subject.samples.push(sample);
    await run('plain select', sample, async () => {
      sample.value = await db.from(item).where({ id: sample.id }).select('v').scalar();
    });
  }
  for (const position of [...positions, ...jsonPositions]) {
    for (const sample of samplesFor(position, subject))
      if (position.applies?.(subject, sample) ?? true)
        await run(position.name, sample, () => position.check(subject, sample));
  }
  return cells;
}
