/**
 * Work that may have to wait. It yields each value that might be a promise, and is given back what that settles to.
 * Rules are written this way so that validation is synchronous unless one of them really is asynchronous.
 */
export type Steps<Result> = Generator<unknown, Result, unknown>;

/** Runs the steps. The result is a promise only if one of them yielded a promise. */
export function drive<Result>(work: Steps<Result>, sent?: unknown): Result | Promise<Result> {
  for (let step = work.next(sent); ; step = work.next(step.value)) {
    if (step.done) return step.value;
    if (typeof (step.value as Partial<PromiseLike<unknown>> | null | undefined)?.then === 'function') {
      return Promise.resolve(step.value).then((value) => drive(work, value));
    }
  }
}
