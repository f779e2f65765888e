import type { GenerateOptions, GenerateResult } from './options.js';

export { defineConfig, type Config, type ImportExtension, type RuntimePackage } from './config/config.js';
export { GeneratorError, type GeneratorErrorCode } from './error.js';
export type { GenerateOptions, GenerateResult } from './options.js';
export type {
  ColumnOverride,
  DeclaredRelation,
  RelationOverride,
  SchemaConfig,
  TableNames,
  ViaRelation,
} from './schema/config.js';
export { verifySchema, type SchemaDifference, type SchemaReport } from './verify/index.js';

/**
 * Does what `qb generate` does, but prints nothing and reads no config file. It rejects with a `GeneratorError`, and
 * then leaves the earlier output as it was.
 *
 * @example
 * const { changes } = await generate({ migrations: 'migrations', out: 'src/generated' });
 */
export async function generate(options: GenerateOptions = {}): Promise<GenerateResult> {
  // Loaded here, so that a config file or a service that imports this module does not pay for the generator.
  const { generateQuietly } = await import('./generate.js');
  return generateQuietly(options);
}
