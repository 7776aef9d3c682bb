import path from 'node:path';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

const CORE = {
  schema: [],
  storage: [],
  config: ['schema'],
  formats: ['schema'],
  engine: ['schema'],
  delta: ['schema', 'storage', 'engine'],
  checkpoint: ['schema'],
  discovery: ['storage'],
  convert: ['formats', 'schema', 'engine', 'storage'],
  query: ['delta', 'engine', 'schema', 'storage'],
};
const PIPELINE = [...Object.keys(CORE), 'pipeline'];
const EVERYTHING = [...PIPELINE, 'cluster', 'publish', 'monitor', 'index'];

/** What each part of src/ may import, besides itself and the leaf modules at the root. */
const MAY_IMPORT = {
  ...CORE,
  pipeline: PIPELINE,
  cluster: PIPELINE,
  publish: PIPELINE,
  monitor: PIPELINE,
  index: EVERYTHING,
  cli: EVERYTHING,
};

function partOf(file) {
  const [first, ...rest] = path.relative(path.join(import.meta.dirname, 'src'), file).split(path.sep);
  if (rest.length > 0) return first;
  return path.parse(first).name === 'index' ? 'index' : 'root';
}

// A rule of our own, since no-restricted-imports neither resolves paths nor sees import().
const importDirections = {
  create(context) {
    const from = partOf(context.filename);
    const check = ({ source }) => {
      if (typeof source?.value !== 'string' || !source.value.startsWith('.')) return;
      const to = partOf(path.resolve(path.dirname(context.filename), source.value));
      if (to === from || to === 'root' || MAY_IMPORT[from]?.includes(to)) return;
      context.report({ node: source, message: `${from} may not import ${to}: see MAY_IMPORT in eslint.config.js` });
    };
    return { 'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration': check };
  },
};

export default defineConfig(
  { ignores: ['dist/', '**/node_modules/'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { rules: { '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true, argsIgnorePattern: '^_' }] } },
  {
    files: ['src/**/*.ts', 'scripts/**/*.ts', 'bench/**/*.ts'],
    languageOptions: { parserOptions: { project: './tsconfig.check.json', tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/await-thenable': 'error',
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
    },
  },
  {
    files: ['src/**/*.ts'],
    plugins: { landfall: { rules: { 'import-directions': importDirections } } },
    rules: { 'landfall/import-directions': 'error' },
  },
);
