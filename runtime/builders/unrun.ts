import { InvalidQueryError } from '../errors/usage.js';

/** What `toJSON` of a query or a write does, since `JSON.stringify` would otherwise give `{}` in place of its rows. */
export function refuseJson(what: string, calls = 'all() or one()'): never {
  throw new InvalidQueryError(`This ${what} was turned into JSON but not run. Call ${calls}, and await the result.`);
}
