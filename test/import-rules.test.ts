import path from 'node:path';
import { Linter } from 'eslint';
import tseslint from 'typescript-eslint';
import { expect, test } from 'vitest';
import { importRules } from '../scripts/import-rules.js';
import { REPO } from './support/site.js';

function problems(file, text) {
  const config = {
    files: ['**/*.ts'],
    languageOptions: { parser: tseslint.parser },
    plugins: { landfall: { rules: importRules } },
    rules: Object.fromEntries(Object.keys(importRules).map((name) => [`landfall/${name}`, 'error'])),
  };
  return new Linter({ cwd: REPO }).verify(text, config, path.join(REPO, 'src', file)).map(({ message }) => message);
}

test.each([
  ['discovery/queue.ts', "await import('./sqs-queue.js');", /comes back here: discovery\/sqs-queue.ts -> /],
  ['pipeline/context.ts', "import type { Pipeline } from './pipeline.js';", /comes back here/],
  ['pipeline/context.ts', "import '../query/session.js';", /pipeline may not import query/],
  ['pipeline/target/target.ts', "import '../source/earlier-loads.js';", /target may not import a source/],
  ['values/types.ts', "export * from '../schema/tree.js';", /values may not import schema/],
])('the linter refuses in %s: %s', (file, text, problem) => {
  expect(problems(file, text)).toEqual([expect.stringMatching(problem)]);
});

test('the linter accepts an import that leads downwards', () => {
  expect(problems('schema/tree.ts', "import './names.js'; import '../values/types.js';")).toEqual([]);
});
