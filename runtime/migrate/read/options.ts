import { isKnownEncoding } from './text-file.js';

const isText = (value: unknown): value is string => typeof value === 'string';

/** What is wrong with a value for each option of the reader, as the end of a sentence, or nothing. */
export const readerChecks = {
  skip: (value: unknown): string | undefined =>
    Array.isArray(value) && value.every((glob) => isText(glob) && glob)
      ? undefined
      : 'must be an array of globs, such as ["*.go"].',
  placeholders(value: unknown): string | undefined {
    const isRecord = typeof value === 'object' && value !== null && !(Symbol.iterator in value);
    if (!isRecord || '' in value) return 'must be an object of texts and their values, such as { ":ROLE": "visitor" }.';
    const [text] = Object.entries(value).find(([, each]) => !isText(each)) ?? [];
    return text && `must give a string for ${text}. Is its variable set?`;
  },
  encoding: (value: unknown): string | undefined =>
    isText(value) && isKnownEncoding(value) ? undefined : 'must name a code page, such as "windows-1252".',
};
