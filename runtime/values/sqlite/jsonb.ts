// SQLite's binary JSON: https://sqlite.org/jsonb.html. Each element is a header, with its type and size, and a payload.
import { unreadable } from '../define.js';

const utf8 = /* @__PURE__ */ new TextDecoder('utf-8', { ignoreBOM: true });

const json5Escapes: Readonly<Record<string, string>> = { "'": "'", v: '\\u000b', 0: '\\u0000' };

/** A string of JSON5 as one of JSON. */
const fromJson5 = (text: string): string =>
  text.replace(/\\(?:x(..)|\r\n|([^]))|["\p{Cc}]/gu, (whole, hex?: string, escaped?: string) => {
    if (hex) return `\\u00${hex}`;
    if (whole[0] !== '\\') return JSON.stringify(whole).slice(1, -1);
    return !escaped || /[\n\r\u2028\u2029]/.test(escaped) ? '' : (json5Escapes[escaped] ?? whole);
  });

function scalarText(type: number, payload: string): string | undefined {
  if (type < 3) return ['null', 'true', 'false'][type];
  if (type === 3 || type === 5) return payload;
  // JSON5 has more ways to write a number, such as `-0x1F` and `.5`.
  if (type < 7) return (payload.startsWith('-') ? '-' : '') + String(Number(payload.replace(/^[+-]/, '')));
  if (type === 10) return JSON.stringify(payload);
  return type < 10 ? `"${type === 9 ? fromJson5(payload) : payload}"` : undefined;
}

/** The JSON text of each element that these bytes hold. */
function elementsOf(bytes: Uint8Array): string[] {
  const texts: string[] = [];
  for (let at = 0; at < bytes.length;) {
    const [type, code] = [bytes[at]! & 15, bytes[at++]! >> 4];
    const sizeBytes = code < 12 ? 0 : 2 ** (code - 12);
    const size = sizeBytes ? bytes.subarray(at, (at += sizeBytes)).reduce((sum, byte) => sum * 256 + byte, 0) : code;
    const payload = bytes.subarray(at, (at += size));
    if (at > bytes.length) unreadable('JSON');
    if (type === 11) texts.push(`[${elementsOf(payload).join()}]`);
    else if (type === 12)
      texts.push(
        `{${elementsOf(payload).reduce((all, text, index) => all + (index % 2 ? ':' : index ? ',' : '') + text, '')}}`,
      );
    else texts.push(scalarText(type, utf8.decode(payload)) ?? unreadable('JSON'));
  }
  return texts;
}

/** A binary document as JSON text. */
export const jsonbText = (bytes: Uint8Array): string => elementsOf(bytes).join();
