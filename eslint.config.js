import js from '@eslint/js';
import { builtinModules } from 'node:module';
import tseslint from 'typescript-eslint';

// Imports point down this list only.
const LAYERS = [['cli'], ['serve', 'web'], ['agent'], ['telemetry'], ['frr'], ['rules'], ['policy'], ['net']];
const PURE = new Set(['rules', 'net']);
const IO_MODULES = ['node:*', ...builtinModules.map((name) => `/${name}`), 'pino', 'ws', '@grpc/*'];

function layerRules(folder, above) {
  const patterns = above.map((name) => ({
    regex: `^(\\.\\./)+${name}/`,
    message: `src/${folder} may not import src/${name}.`,
  }));
  if (!PURE.has(folder)) return { 'no-restricted-imports': ['error', { patterns }] };
  patterns.push({ group: [...IO_MODULES, '**/policy/load.js'], message: `src/${folder} does no IO.` });
  return {
    'no-restricted-imports': ['error', { patterns }],
    'no-restricted-globals': ['error', 'process', 'console', 'fetch', 'Date', 'performance', 'setTimeout'],
  };
}

export default tseslint.config(
  { ignores: ['dist', 'coverage'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    files: ['src/**/*.{ts,tsx}'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      // `return printJson(report)` is how a command leaves early.
      '@typescript-eslint/no-confusing-void-expression': 'off',
    },
  },
  {
    files: ['**/*.{js,mjs}'],
    languageOptions: { globals: { process: 'readonly', console: 'readonly', URL: 'readonly' } },
  },
  LAYERS.flatMap((folders, depth) =>
    folders.map((folder) => ({
      files: [`src/${folder}/**`],
      rules: layerRules(folder, LAYERS.slice(0, depth).flat()),
    })),
  ),
);
