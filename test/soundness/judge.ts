import type { Database } from 'typed-qb';
import { buildAll, type Built } from './batch.js';
import { type Program, programOf } from './queries.js';

/** What became of a program. The first three are as they should be. */
export const verdicts = [
  'sound',
  'rightly refused',
  // What no type could foresee: an overflow, a time limit, or an internal error of the server.
  'failed for another reason',
  'lie',
  'compiles, and the server rejects it',
  'compiles, and throws',
  'refused, though it runs',
  'refused, and throws',
] as const;

export type Verdict = (typeof verdicts)[number];

export interface Judged {
  program: Program;
  verdict: Verdict;
  detail?: string;
  /** It gave at least one row. */
  hasRows?: boolean;
}

export const isFault = ({ verdict }: Judged) => verdicts.indexOf(verdict) > 2;

const isWrite = ({ text }: Program) => /db\.(?:insert|update|delete|merge)\(/.test(text);

const rollback = new Error('The fuzzer keeps no change.');

async function resultOf(db: Database, program: Program, { run }: Built, flag: boolean) {
  if (!isWrite(program)) return await run(db, flag);
  let result: unknown;
  const write = async (tx: Database) => {
    result = await run(tx, flag);
    throw rollback;
  };
  await db.transaction(write).catch((error: Error) => (error === rollback ? undefined : Promise.reject(error)));
  return result;
}

/** The library is bundled with the programs, so its errors are told apart by what they carry and not by their class. */
function verdictOnError(error: Error, { mayBeRefused }: Program, compiles: boolean): Verdict {
  const state = (error.cause as { code?: string } | undefined)?.code;
  if (!compiles) return mayBeRefused ? 'rightly refused' : 'refused, and throws';
  if (state)
    return /^(?:2200[38]|57014|XX000)$/.test(state)
      ? 'failed for another reason'
      : 'compiles, and the server rejects it';
  // The reader found a null that the type rules out.
  if (error.message.includes('but its type is not')) return 'lie';
  return mayBeRefused && 'code' in error ? 'rightly refused' : 'compiles, and throws';
}

async function judge(db: Database, program: Program, built: Built): Promise<Judged> {
  const { message } = built;
  let hasRows = false;
  for (const flag of program.text.includes('flag') ? [true, false] : [true]) {
    let result: unknown;
    try {
      result = await resultOf(db, program, built, flag);
    } catch (error) {
      const detail = [(error as Error).message, message].filter(Boolean).join('\n');
      return { program, verdict: verdictOnError(error as Error, program, !message), detail };
    }
    const [detail] = message ? [] : built.mismatches(result);
    if (detail) return { program, verdict: 'lie', detail };
    hasRows ||= Array.isArray(result) ? result.length > 0 : result !== undefined;
  }
  if (!message) return { program, verdict: 'sound', hasRows };
  return { program, verdict: program.mayBeRefused ? 'rightly refused' : 'refused, though it runs', detail: message };
}

/** Compiles programs together, and runs each with `flag` true and false. */
export async function judgeAll(url: string, programs: readonly Program[]) {
  const { programs: built, connect } = await buildAll(programs.map(({ text }) => text));
  const db = connect(url, { timeout: 10_000, prepare: false });
  try {
    const judged: Judged[] = [];
    // Reads overlap, so that neither side waits for the other. Writes take turns, or they would wait for each other's locks.
    const pending = [...programs.entries()];
    const lanes = Array.from({ length: 4 }, (_, lane) =>
      pending.filter(([index, program]) => lane === (isWrite(program) ? 0 : 1 + (index % 3))),
    );
    const runLane = async (lane: typeof pending) => {
      for (const [index, program] of lane) judged[index] = await judge(db, program, built[index]!);
    };
    await Promise.all(lanes.map(runLane));
    return judged;
  } finally {
    await db.close();
  }
}

/** Makes branches of each fault's dice plain for as long as it stays a fault of its kind. All go through each round together. */
export async function shrink(url: string, faults: readonly Judged[]) {
  const smallest = [...faults];
  for (let active = faults.map((_, index) => index); active.length;) {
    const tries = active.flatMap((index) => {
      const { seed, plain, open, text } = smallest[index]!.program;
      const shorter = open
        .map((path) => programOf(seed, [...plain, path]))
        .filter((other) => other.text.length < text.length);
      return [...new Map(shorter.map((program) => [program.text, { index, program }])).values()];
    });
    const judged = tries.length
      ? await judgeAll(
          url,
          tries.map(({ program }) => program),
        )
      : [];
    const shrunk = new Set<number>();
    for (const [at, found] of judged.entries()) {
      const { index } = tries[at]!;
      const best = smallest[index]!;
      if (found.verdict !== best.verdict || found.program.text.length >= best.program.text.length) continue;
      smallest[index] = found;
      shrunk.add(index);
    }
    active = [...shrunk];
  }
  return smallest;
}
