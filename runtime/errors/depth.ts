import { InvalidQueryError } from './usage.js';

/**
 * Wraps a function that walks a query by recursion, so that a query too deep for the call stack gets a clear error.
 * A fixed limit would have to suit the costliest kind of nesting, and would refuse other kinds that work.
 */
export function depthChecked<Args extends unknown[], Result>(walk: (...args: Args) => Result): typeof walk {
  return (...args) => {
    try {
      return walk(...args);
    } catch (error) {
      if (!(error instanceof RangeError && /call stack/i.test(error.message))) throw error;
      throw new InvalidQueryError('The query is nested too deeply, or holds itself. Up to 100 levels always work.');
    }
  };
}
