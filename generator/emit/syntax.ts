// Whatever comes from the database passes through here, so that it is text in the output and never code.

const invisible = /[\p{Cc}\p{Cs}\u2028\u2029\u200b\u200e\u200f\u202a-\u202e\u2066-\u2069\ufeff]/gu;
const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** A string literal. */
export function literal(text: string): string {
  return /^[\w.]*$/.test(text) ? `"${text}"` : JSON.stringify(text).replace(invisible, escaped);
}

/** A property's name, quoted where it must be. */
export function propertyKey(name: string): string {
  return /^[A-Za-z_$][\w$]*$/.test(name) ? name : literal(name);
}

/** An array or a tuple of strings. */
export function list(texts: readonly string[]): string {
  return `[${texts.map(literal).join(', ')}]`;
}

/** A union of types, or `never`. */
export function union(types: readonly string[]): string {
  return [...new Set(types)].join(' | ') || 'never';
}

type Fields = Readonly<Record<string, string | false | undefined>>;

/** `key: code` for each field that has code. */
export function entries(fields: Fields): string[] {
  return Object.entries(fields).flatMap(([key, code]) => (code ? `${key}: ${code}` : []));
}

/** An object that stays on one line where it fits. */
export const inlineObject = (fields: Fields): string => `{ ${entries(fields).join(', ')} }`;

/** An object or an object type with a line for each entry. Prettier keeps the line break after the brace. */
export const block = (lines: readonly string[]): string => `{\n${lines.join(',\n')}\n}`;

/** One line of a comment. It cannot end the comment, nor hold a tag that a tool would act on, `@deprecated` apart. */
function commentLine(text: string): string {
  return text
    .replaceAll('\t', '  ')
    .replace(invisible, escaped)
    .replaceAll('*/', '*\\/')
    .replace(
      /(?<!\w)@(?!deprecated\b)|@(?=internal)|#(?=\s*source(Mapping)?URL|__)/g,
      (sign) => `&#${sign.charCodeAt(0)};`,
    )
    .trimEnd();
}

/** A JSDoc comment and the line break after it: what the database says, if anything, and then a line of ours. */
export function jsDoc(summary: string, comment?: string): string {
  if (!comment?.trim()) return `/** ${commentLine(summary)} */\n`;
  const lines = [...comment.trim().split(/\r\n|[\n\r\u2028\u2029]/), '', summary];
  return ['/**', ...lines.map((line) => ` * ${commentLine(line)}`.trimEnd()), ' */\n'].join('\n');
}
