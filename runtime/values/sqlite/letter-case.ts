export type Folding = 'lower' | 'upper';

const whole = (text: string, folding: Folding): string =>
  folding === 'lower' ? text.toLowerCase() : text.toUpperCase();

function foldedLetter(letter: string, folding: Folding): string {
  const mapped = whole(letter, folding);
  if (mapped.length === letter.length) return mapped;
  return letter === 'İ' ? 'i' : letter;
}

/** Maps one character to one, whatever its neighbours, as the other databases do: `ß` stays `ß`. */
export const folded = (text: string, folding: Folding): string =>
  /\P{ASCII}/u.test(text) ? Array.from(text, (letter) => foldedLetter(letter, folding)).join('') : whole(text, folding);

/** No letter past this has two cases. */
const lastCased = 0x1e943;

const origins: Partial<Record<Folding, Map<string, string[]>>> = {};

/** For each letter, the others outside ASCII that fold to it. */
function originsOf(folding: Folding): Map<string, string[]> {
  const found = new Map<string, string[]>();
  for (let code = 0x80; code <= lastCased; code++) {
    const letter = String.fromCodePoint(code);
    const result = foldedLetter(letter, folding);
    if (result !== letter) found.set(result, [...(found.get(result) ?? []), letter]);
  }
  return found;
}

/** The letters that fold to this one, once the ASCII ones among them are folded, in the order of their code points. */
export function unfolded(letter: string, folding: Folding): readonly string[] {
  const others = (origins[folding] ??= originsOf(folding)).get(letter) ?? [];
  const all = foldedLetter(letter, folding) === letter ? [letter, ...others] : others;
  return all.toSorted((a, b) => a.codePointAt(0)! - b.codePointAt(0)!);
}
