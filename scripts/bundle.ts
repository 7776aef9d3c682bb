/**
 * Bundles the built command and its scan thread, each into one file, since loading hundreds of modules is most of a small
 * run's time. The library stays as tsc wrote it.
 */
import { chmodSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const CLI = join(ROOT, 'dist/cli');
/** Those that every run loads. The others stay where npm put them, and load on first use. */
const BUNDLED = ['commander', 'picomatch', 'pino', 'yaml', 'zod'];

const { dependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')) as { dependencies: object };
const { metafile } = await build({
  absWorkingDir: ROOT,
  entryPoints: { program: 'dist/cli/program.js', 'scan-thread': 'dist/convert/pieces/scan-thread.js' },
  outdir: CLI,
  // In CommonJS, what a module imports loads only when that module runs. An ES bundle would load it all at the start.
  format: 'cjs',
  outExtension: { '.js': '.cjs' },
  platform: 'node',
  target: 'node20',
  bundle: true,
  // A package that is both required and imported loads twice, and one copy does not know the other's classes.
  supported: { 'dynamic-import': false },
  external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
  define: { 'import.meta.url': 'bundleUrl' },
  banner: { js: "'use strict'; const bundleUrl = require('node:url').pathToFileURL(__filename).href;" },
  // Names stay, for stack traces.
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
  metafile: true,
  logLevel: 'warning',
});

// To import CommonJS, Node would first read all of it for its exports.
writeFileSync(
  join(CLI, 'scan-thread.js'),
  "import { createRequire } from 'node:module';\nexport const { warmUp, scan } = createRequire(import.meta.url)('./scan-thread.cjs');\n",
);

const folders = new Set(
  Object.keys(metafile.inputs).flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []),
);
const licences = [...folders].sort().map((folder) => {
  const files = readdirSync(join(ROOT, folder)).filter((name) => /^licen[cs]e/i.test(name));
  const { name, license } = JSON.parse(readFileSync(join(ROOT, folder, 'package.json'), 'utf8')) as Record<
    string,
    string
  >;
  return [`${name} (${license})`, ...files.map((file) => readFileSync(join(ROOT, folder, file), 'utf8'))].join('\n\n');
});
writeFileSync(join(CLI, 'BUNDLED-LICENSES.txt'), licences.join('\n\n---\n\n'));
// tsc writes files without the executable bit, which a linked `landfall` needs.
chmodSync(join(CLI, 'main.js'), 0o755);
