import type { Script, Step } from '../../runtime/migrate/read/script.js';

const DROP = /^(drop\b|alter\s+(foreign\s+)?table\b[^]*\bdrop\b)/i;
const SUBJECT =
  /^\w+\s+(?:(?:or\s+replace|materialized|foreign|unique|unlogged)\s+)*\w+\s+(?:(?:if|not|exists|only)\s+)*(?:\S+?\.)?["`]?([\w$]+)/i;

/** The statements with which a dump clears the way for what it goes on to create. In a new database they find nothing. */
export function openingDrops({ steps, isDump }: Script): Set<Step> {
  const subjectOf = ({ code }: Step): string | undefined => SUBJECT.exec(code)?.[1];
  const first = steps.findIndex(({ code }) => /^create\s+(?!database|user|role)/i.test(code));
  const drops = steps.slice(0, Math.max(first, 0)).filter(({ code }) => DROP.test(code));
  if (isDump || drops.length === 0) return new Set(drops);
  const created = new Set(steps.filter(({ code }) => /^create\b/i.test(code)).map(subjectOf));
  const dropped = new Set(drops.filter(({ code }) => /^drop\b/i.test(code)).map(subjectOf));
  return new Set(drops.filter((step) => created.has(subjectOf(step)) && dropped.has(subjectOf(step))));
}
