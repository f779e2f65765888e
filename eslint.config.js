import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import { existsSync } from 'node:fs';
import { builtinModules } from 'node:module';
import tseslint from 'typescript-eslint';

const folders = (...names) => ({
  regex: `(^|/)(${names.join('|')})/`,
  message: 'Imports go one way: see docs/architecture.md.',
});
const generator = {
  regex: '(^|/)generator/|^(typed-qb|ts-morph|prettier|kysely|kysely-codegen|jiti)(/|$)',
  message: 'The runtime imports nothing of the generator.',
};
const packages = { regex: '^[^.]', message: 'The core imports no package, driver or Node built-in.' };
const nodeBuiltIns = { regex: `^(node:|(${builtinModules.join('|')})$)`, message: 'Models must load in a browser.' };

const forbid = (files, ...patterns) => ({
  files,
  rules: { 'no-restricted-imports': ['error', { patterns: [generator, ...patterns] }] },
});
const modelLayers = ['validation', 'models', 'records'];
const aboveCore = ['drivers', 'mutex', 'migrate', ...modelLayers];

// These tests import code that is generated from schemas which not every machine has.
const withoutSamples = existsSync(new URL('test/generated/tpch', import.meta.url)) ? [] : ['test/corpus'];

export default defineConfig(
  { ignores: ['dist', '**/node_modules', 'test/generated', 'test/scratch', 'bench/work', ...withoutSamples] },
  js.configs.recommended,
  tseslint.configs.recommendedTypeChecked,
  {
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      'no-eval': 'error',
      'no-new-func': 'error',
      '@typescript-eslint/consistent-type-imports': 'error',
      '@typescript-eslint/no-empty-object-type': ['error', { allowInterfaces: 'with-single-extends' }],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  {
    files: ['runtime/**', 'generator/**'],
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/resolver-next': [createNodeResolver({ extensionAlias: { '.js': ['.ts', '.js'] } })],
    },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      // It passes over `import type`, which leaves nothing in the compiled file.
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
      // `import { type A }` does leave an import behind, which the rule above would not see.
      '@typescript-eslint/no-import-type-side-effects': 'error',
    },
  },
  forbid(['runtime/**'], folders('migrate', ...modelLayers)),
  forbid(['runtime/migrate/**'], folders('drivers', ...modelLayers)),
  forbid(['runtime/migrate/read/**'], folders('builders', 'session', 'drivers', 'mutex', ...modelLayers)),
  forbid(['runtime/model.ts', 'runtime/records/**'], nodeBuiltIns, folders('drivers', 'migrate')),
  forbid(['runtime/models/**'], nodeBuiltIns, folders('records', 'drivers', 'migrate')),
  forbid(['runtime/validation/**'], nodeBuiltIns, folders('models', 'records', 'drivers', 'migrate')),
  forbid(['runtime/drivers/**'], folders('builders', 'typing', 'compiler', 'dialects', 'migrate', ...modelLayers)),
  forbid(['runtime/{session,cache}/**'], packages, folders('builders', 'typing', 'compiler', 'dialects', ...aboveCore)),
  forbid(['runtime/index.ts', 'runtime/{builders,typing}/**'], packages, folders(...aboveCore)),
  forbid(['runtime/dialects/**'], packages, folders('builders', 'typing', 'session', ...aboveCore)),
  forbid(['runtime/compiler/**'], packages, folders('builders', 'typing', 'dialects', 'session', ...aboveCore)),
  forbid(
    ['runtime/{tree,values,errors}/**'],
    packages,
    folders('builders', 'typing', 'compiler', 'dialects', 'session', ...aboveCore),
  ),
  {
    // Half of its lines are mistakes on purpose, which have no type.
    files: ['test/types/mistakes.types.ts'],
    rules: {
      '@typescript-eslint/await-thenable': 'off',
      '@typescript-eslint/no-unsafe-argument': 'off',
      '@typescript-eslint/no-unsafe-call': 'off',
      '@typescript-eslint/no-unsafe-member-access': 'off',
    },
  },
  {
    // These generate their tables as they run, so the compiler cannot know their types.
    files: ['test/matrix/**', 'test/routines/**'],
    rules: Object.fromEntries(
      [
        'explicit-any',
        'unsafe-argument',
        'unsafe-assignment',
        'unsafe-call',
        'unsafe-member-access',
        'unsafe-return',
      ].map((name) => [`@typescript-eslint/no-${name}`, 'off']),
    ),
  },
  {
    files: ['**/*.{js,mjs,cjs}'],
    extends: [tseslint.configs.disableTypeChecked],
    languageOptions: { globals: { console: 'readonly', process: 'readonly', URL: 'readonly' } },
  },
  {
    files: ['**/*.cjs'],
    languageOptions: { sourceType: 'commonjs' },
    rules: {
      '@typescript-eslint/no-require-imports': 'off',
      '@typescript-eslint/explicit-function-return-type': 'off',
    },
  },
);
