import * as reader from '../runtime/migrate/read/text-file.js';
import { asGeneratorError } from './error.js';

export { shownPath, UNREADABLE } from '../runtime/migrate/read/text-file.js';

function withOurErrors<Result>(read: (path: string) => Result): (path: string) => Result {
  return (path) => {
    try {
      return read(path);
    } catch (error) {
      throw asGeneratorError(error);
    }
  };
}

export const readTextFile = withOurErrors(reader.readTextFile);
export const readJsonFile = withOurErrors(reader.readJsonFile);
