import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import tsconfig from './tsconfig.json' with { type: 'json' };

const alias = Object.entries(tsconfig.compilerOptions.paths).map(([name, [path = '']]) => ({
  find: new RegExp(`^${name}$`),
  replacement: fileURLToPath(new URL(path, import.meta.url)),
}));

export default defineConfig({
  resolve: { alias },
  test: {
    include: ['test/**/*.test.ts'],
    exclude: ['test/scratch/**'],
    globalSetup: 'test/support/setup.ts',
    // A file whose servers are all missing has no tests, and says so. In CI a missing server fails by itself.
    passWithNoTests: true,
    maxWorkers: 2,
    // Generous on purpose: these only catch a hang. Speed is measured in bench/.
    testTimeout: process.env.QB_LONG ? 0 : 120_000,
    hookTimeout: 180_000,
  },
});
