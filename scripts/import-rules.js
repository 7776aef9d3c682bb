/**
 * The linter's rules for imports in src/. They are our own because no-restricted-imports neither resolves paths nor sees
 * import(), and the usual cycle rules pass over imports of types.
 */
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import ts from 'typescript';

const SRC = path.join(import.meta.dirname, '../src');

const CORE = {
  values: [],
  schema: ['values'],
  storage: [],
  config: ['values', 'schema'],
  formats: ['values', 'schema'],
  parquet: ['values'],
  engine: ['values'],
  checkpoint: ['values', 'schema'],
  discovery: ['storage'],
  sql: ['values', 'schema', 'engine'],
  delta: ['values', 'schema', 'storage', 'parquet', 'engine'],
  convert: ['values', 'schema', 'storage', 'formats', 'parquet', 'engine', 'sql'],
  query: ['values', 'schema', 'storage', 'engine', 'sql', 'delta'],
};
/** Loading must not depend on query/. */
const LOADING = Object.keys(CORE).filter((folder) => folder !== 'query');
const ABOVE_PIPELINE = ['repair', 'inspect', 'cluster', 'publish', 'monitor'];
const EVERYTHING = [...Object.keys(CORE), 'pipeline', ...ABOVE_PIPELINE];

/** What each folder may import, besides itself and the files at the root of src/. */
const MAY_IMPORT = {
  ...CORE,
  pipeline: LOADING,
  ...Object.fromEntries(ABOVE_PIPELINE.map((folder) => [folder, [...Object.keys(CORE), 'pipeline']])),
  library: EVERYTHING,
  index: [...EVERYTHING, 'library'],
  cli: [...EVERYTHING, 'library', 'index'],
};

function folderOf(file) {
  const [first, ...rest] = path.relative(SRC, file).split(path.sep);
  if (rest.length > 0) return first;
  return path.parse(first).name === 'index' ? 'index' : 'root';
}

function resolve(file, specifier) {
  return path.resolve(path.dirname(file), specifier).replace(/\.js$/, '.ts');
}

/** A rule that asks `problemWith(file, imported)` about each relative import. */
function importRule(problemWith) {
  return {
    create: (context) => ({
      'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration'({ source }) {
        if (typeof source?.value !== 'string' || !source.value.startsWith('.')) return;
        const message = problemWith(context.filename, resolve(context.filename, source.value));
        if (message) context.report({ node: source, message });
      },
    }),
  };
}

function wrongDirection(file, imported) {
  const [from, to] = [folderOf(file), folderOf(imported)];
  const isIn = (each, room) => each.startsWith(path.join(SRC, 'pipeline', room, path.sep));
  if (isIn(file, 'target') && isIn(imported, 'source')) return 'A target may not import a source.';
  if (to === from || to === 'root' || MAY_IMPORT[from]?.includes(to)) return undefined;
  return `${from} may not import ${to}: see MAY_IMPORT in scripts/import-rules.js`;
}

/** By the file's text, so that an editor's long-running linter sees changes. */
const specifiersByText = new Map();

function importsOf(file) {
  const text = existsSync(file) ? readFileSync(file, 'utf8') : '';
  if (!specifiersByText.has(text)) specifiersByText.set(text, ts.preProcessFile(text).importedFiles);
  return specifiersByText
    .get(text)
    .flatMap(({ fileName }) => (fileName.startsWith('.') ? resolve(file, fileName) : []));
}

/** The rule on directions keeps a cycle inside one folder, so the search stays there. */
function chainTo(target, file, visited = new Set()) {
  if (file === target) return [file];
  if (visited.has(file) || folderOf(file) !== folderOf(target)) return undefined;
  visited.add(file);
  for (const imported of importsOf(file)) {
    const chain = chainTo(target, imported, visited);
    if (chain) return [file, ...chain];
  }
  return undefined;
}

function cycle(file, imported) {
  const names = chainTo(file, imported)?.map((each) => path.relative(SRC, each));
  return names && `This import comes back here: ${names.join(' -> ')}. Move what both need into a file of its own.`;
}

export const importRules = {
  'import-directions': importRule(wrongDirection),
  'no-import-cycles': importRule(cycle),
};
