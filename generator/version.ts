import { createRequire } from 'node:module';

/** The version of an installed package. `typed-qb` is this one, whether it runs from its source or from its build. */
export function versionOf(name: string): string {
  return (createRequire(import.meta.url)(`${name}/package.json`) as { version: string }).version;
}
