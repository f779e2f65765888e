const NAME = String.raw`(?:if\s+(?:not\s+)?exists\s+)?(?:[\w"\`]+\.)?["\`[]?([\w$]+)`;
const KIND = String.raw`(?:column|constraint|table|view|index(?:\s+concurrently)?|type|domain|sequence|schema|function|procedure|trigger|policy|extension)`;
const ADDS = new RegExp(String.raw`\b(?:create\s+(?!temp)(?:\w+\s+){0,3}?${KIND}|add(?:\s+${KIND})?)\s+${NAME}`, 'gi');
const REMOVES = new RegExp(String.raw`\bdrop(?:\s+materialized)?(?:\s+${KIND})?\s+${NAME}`, 'gi');

const ALTERED_TABLE = new RegExp(String.raw`^alter\s+table\s+(?:if\s+exists\s+)?(?:only\s+)?${NAME}`, 'i');

/** A column or a constraint goes by its table's name too. */
function namesIn(code: string, pattern: RegExp): string[] {
  if (!/^(create|alter|drop)\b/i.test(code)) return [];
  const table = ALTERED_TABLE.exec(code)?.[1] ?? '';
  return Array.from(code.matchAll(pattern), (match) => `${table}.${match[1]}`.toLowerCase());
}

/** What a statement makes, other than for the session. It is read from the words alone, and is only good for a guess. */
export const made = (code: string): string[] => namesIn(code, ADDS);
export const dropped = (code: string): string[] => namesIn(code, REMOVES);

/** Whether a statement drops what an earlier one made. */
export const dropsAgain = (code: string, earlier: readonly string[]): boolean =>
  dropped(code).some((name) => earlier.some((other) => made(other).includes(name)));

/** Whether a statement makes what an earlier one dropped. */
export const makesAgain = (code: string, earlier: readonly string[]): boolean =>
  made(code).some((name) => earlier.some((other) => dropped(other).includes(name)));

/** The line at which a file that has only made things starts to drop them again, and does nothing else from there on. */
export function lineOfUndoing(statements: readonly { code: string; line: number }[]): number | undefined {
  const work = statements.filter(({ code }) => !/^(begin|commit)\b/i.test(code));
  const first = work.findIndex(({ code }) => made(code).length === 0);
  const head = work.slice(0, Math.max(first, 0)).map(({ code }) => code);
  const isUndone = first > 0 && work.slice(first).every(({ code }) => dropsAgain(code, head));
  return isUndone ? work[first]!.line : undefined;
}
