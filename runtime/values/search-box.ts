// What a person types into a search box, in the query languages of MySQL and of SQLite's FTS5. As in PostgreSQL's
// `websearch_to_tsquery` it has words, "quoted phrases", `or` and `-`, and nothing in it is a syntax error.
import { defineType } from './define.js';
import type { SqlType } from './sql-type.js';
import { checkedText, decodeText } from './text.js';

/** The phrases that must all be there, and those that must not. Each is letters, digits and spaces alone. */
interface Alternative {
  readonly wanted: string[];
  readonly unwanted: string[];
}

function alternativesOf(search: string): Alternative[] {
  const alternatives: Alternative[] = [{ wanted: [], unwanted: [] }];
  for (const [term, minus] of search.matchAll(/(-?)(?:"[^"]*"?|[^\s"]+)/g)) {
    const phrase = term.match(/[\p{L}\p{N}\p{M}_]+/gu)?.join(' ');
    if (term.toLowerCase() === 'or') alternatives.push({ wanted: [], unwanted: [] });
    else if (phrase) alternatives.at(-1)![minus ? 'unwanted' : 'wanted'].push(phrase);
  }
  // Neither index can list the rows that merely lack a word.
  return alternatives.filter(({ wanted }) => wanted.length);
}

/** InnoDB's default stop words of three letters or more. Shorter words are not indexed either, unless they are n-grams. */
const unindexed =
  /^(?:about|are|com|for|from|how|that|the|this|was|what|when|where|who|will|with|und|www|[^\p{sc=Han}\p{sc=Hira}\p{sc=Kana}\p{sc=Hang}]{1,2})$/iu;

/** Requiring a word that the index lacks would find nothing, so such a word is optional. */
function booleanMode({ wanted, unwanted }: Alternative): string {
  const mark = (phrase: string): string => (phrase.split(' ').every((word) => unindexed.test(word)) ? '' : '+');
  const terms = [...wanted.map((phrase) => `${mark(phrase)}"${phrase}"`), ...unwanted.map((phrase) => `-"${phrase}"`)];
  return `(${terms.join(' ')})`;
}

const fts5 = ({ wanted, unwanted }: Alternative): string =>
  `((${wanted.map((phrase) => `"${phrase}"`).join(' AND ')})${unwanted.map((phrase) => ` NOT "${phrase}"`).join('')})`;

/** A search, which is translated as it is bound, so that a prepared query can be given it later. */
export const searchBox: SqlType = /* @__PURE__ */ defineType<SqlType>({
  kind: 'other',
  family: 'search',
  name: 'search',
  decode: decodeText,
  parse: checkedText,
  encode(value, dialect) {
    const alternatives = alternativesOf(checkedText(value));
    return dialect === 'mysql' ? alternatives.map(booleanMode).join(' ') : alternatives.map(fts5).join(' OR ') || '""';
  },
});
