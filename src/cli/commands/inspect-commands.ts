/** Declares the commands that look and load nothing. */
import { InvalidArgumentError, type Command } from 'commander';
import type { FilesFlags } from './files.js';
import type { InitFlags } from './init.js';
import type { PreviewFlags } from './preview.js';
import type { SchemaFlags } from './schema.js';
import type { StatusFlags } from './status.js';

const STATES = ['waiting', 'loaded', 'changed', 'quarantined', 'skipped'];

function parseStates(text: string, earlier: string[] = []): string[] {
  const states = text.split(',').map((state) => state.trim());
  if (states.every((state) => STATES.includes(state))) return [...earlier, ...states];
  throw new InvalidArgumentError(`The states are ${STATES.join(', ')}.`);
}

function parseRowCount(text: string): number {
  if (!/^\d{1,5}$/.test(text)) throw new InvalidArgumentError('Give a whole number from 0 to 99999.');
  return Number(text);
}

export function addInspectCommands(program: Command): void {
  program
    .command('init')
    .description('look at files and write a config for them')
    .argument('<path>', 'a folder, file or glob, local or in a cloud')
    .option('--output <file>', 'where to write the config (default: <name>.yaml)')
    .option('--table <path>', 'the Delta table to load into, which may exist (default: bronze/<name>)')
    .option('--force', 'overwrite that file')
    .action(async (path: string, flags: InitFlags): Promise<void> => {
      process.exitCode = await (await import('./init.js')).initCommand(path, flags);
    });

  program
    .command('preview')
    .description('show the schema, first rows and rescues of the next files, and write nothing')
    .argument('<config>', "a pipeline's YAML file")
    .option('--rows <n>', 'how many rows to show (default: 10, or 2 if they are too wide for a table)', parseRowCount)
    .option('--json', 'print the result as a line of JSON')
    .action(async (file: string, flags: PreviewFlags): Promise<void> => {
      process.exitCode = await (await import('./preview.js')).previewCommand(file, flags);
    });

  program
    .command('status')
    .description('show the backlog, totals, rescued fields and quarantined files; for several pipelines, a line each')
    .argument('<config...>', "pipelines' YAML files, or folders of them")
    .option('--json', 'print each result as a line of JSON')
    .action(async (files: string[], flags: StatusFlags): Promise<void> => {
      process.exitCode = await (await import('./status.js')).statusCommand(files, flags);
    });

  program
    .command('files')
    .description("list each file's state, and the reason for it")
    .argument('<config>', "a pipeline's YAML file")
    .option('--state <states>', `one or more of ${STATES.join(',')}`, parseStates)
    .option('--glob <glob>', 'files or folders, relative to the source')
    .option('--since <time>', 'from this time, or this long ago')
    .option('--until <time>', 'before this time, or this long ago')
    .option('--json', 'print a line of JSON for each file')
    .action(async (file: string, flags: FilesFlags): Promise<void> => {
      process.exitCode = await (await import('./files.js')).filesCommand(file, flags);
    });

  program
    .command('schema')
    .description("show the table's columns, and the file behind each change")
    .argument('<config>', "a pipeline's YAML file")
    .option('--json', 'print the result as a line of JSON')
    .action(async (file: string, flags: SchemaFlags): Promise<void> => {
      process.exitCode = await (await import('./schema.js')).schemaCommand(file, flags);
    });
}
