import { readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { Command, CommanderError, InvalidArgumentError, Option } from 'commander';
import { codeOf, LandfallError } from '../errors.js';
import { addInspectCommands } from './commands/inspect-commands.js';
import type { OptimizeFlags } from './commands/optimize.js';
import type { QueryOptions } from './commands/query.js';
import type { RepairFlags } from './commands/repair.js';
import type { RunFlags } from './commands/run.js';
import type { VacuumFlags } from './commands/vacuum.js';
import type { ValidateFlags } from './commands/validate.js';
import { EXIT, statusOf } from './exit-status.js';
import type { LogFlags } from './log-flags.js';

function parseTableVersion(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError('A table version is a whole number, from 0.');
  return Number(text);
}

function parseVariable(text: string, earlier: [string, string][] = []): [string, string][] {
  const [, name, value] = /^([\w.]+)=(.*)$/s.exec(text) ?? [];
  if (name === undefined) throw new InvalidArgumentError('Write it as name=value.');
  return [...earlier, [name, value!]];
}

const CONFIGS = "pipelines' YAML files, or folders of them";
const QUIET = 'print nothing unless something is wrong';

function withLogFlags(command: Command): Command {
  return command
    .addOption(
      new Option('--log-level <level>', 'least level to log')
        .choices(['debug', 'info', 'warn', 'error', 'silent'])
        .default('info'),
    )
    .addOption(
      new Option('--log-format <format>', 'without it text on a terminal, and otherwise JSON').choices([
        'text',
        'json',
      ]),
    )
    .addOption(new Option('--quiet', QUIET).conflicts('logLevel'));
}

/** Each command's module is loaded when it runs, so none pays for another's dependencies. */
function createProgram(): Command {
  const manifest = readFileSync(new URL('../../package.json', import.meta.url), 'utf8');
  const { version, description } = JSON.parse(manifest) as { version: string; description: string };
  // Positional options keep the program's --version apart from that of `query`.
  const program = new Command('landfall')
    .description(description)
    .version(version)
    .enablePositionalOptions()
    .exitOverride();

  withLogFlags(program.command('run'))
    .description('load files as they arrive, or with --once all that are present')
    .argument('<config...>', CONFIGS)
    .option('--once', 'load all that is present, then exit')
    .option('--json', 'print each summary as a line of JSON')
    .action(async (files: string[], flags: RunFlags): Promise<void> => {
      process.exitCode = await (await import('./commands/run.js')).runCommand(files, flags);
    });

  withLogFlags(program.command('worker'))
    .description("convert files for a cluster's `run`")
    .argument('<config...>', 'the same YAML files or folders')
    .action(async (files: string[], flags: LogFlags): Promise<void> => {
      process.exitCode = await (await import('./commands/worker.js')).workerCommand(files, flags);
    });

  program
    .command('query')
    .description('run SQL over a table')
    .argument('<target>', "a pipeline's YAML file, or a table's folder (named t in the SQL)")
    .argument('[sql]', 'statements; without them, a script from standard input or a prompt')
    .option('--file <path>', 'read the statements from this file')
    .addOption(
      new Option('--dialect <dialect>', "Databricks and Synapse SQL, or DuckDB's unchanged")
        .choices(['databricks', 'duckdb'])
        .default('databricks'),
    )
    .addOption(
      new Option(
        '--format <format>',
        'how to print the rows; without it a table, or vertical if that is too wide',
      ).choices(['table', 'vertical', 'ndjson', 'csv', 'spreadsheet']),
    )
    .option('--set <name=value>', 'give ${name} a value; may be repeated', parseVariable)
    .option('--version <n>', 'read this version of the table', parseTableVersion)
    .action(async (target: string, sql: string | undefined, flags: QueryOptions): Promise<void> => {
      process.exitCode = await (await import('./commands/query.js')).queryCommand(target, sql, flags);
    });

  program
    .command('optimize')
    .description("merge a table's small files")
    .argument('<config...>', CONFIGS)
    .option('--forget-missing', 'first take the data files that no longer exist out of the log, with their rows')
    .option('--json', 'print each result as a line of JSON')
    .option('--quiet', QUIET)
    .action(async (files: string[], flags: OptimizeFlags): Promise<void> => {
      process.exitCode = await (await import('./commands/optimize.js')).optimizeCommand(files, flags);
    });

  program
    .command('vacuum')
    .description('delete old files that a table no longer needs')
    .argument('<config...>', CONFIGS)
    .option('--dry-run', 'list the files and delete none')
    .option('--retain <duration>', "keep what was written or replaced within this time (default: the table's, or 7d)")
    .option('--force', "allow a retention shorter than the table's")
    .option('--json', 'print each result as a line of JSON')
    .addOption(new Option('--quiet', QUIET).conflicts('dryRun'))
    .action(async (files: string[], flags: VacuumFlags): Promise<void> => {
      process.exitCode = await (await import('./commands/vacuum.js')).vacuumCommand(files, flags);
    });

  program
    .command('reload')
    .description('load files again in place of their rows, quarantined ones too')
    .argument('<config>', 'pipeline YAML file')
    .argument('<glob>', 'a file or folder by its path, or a glob; relative to the source, or absolute')
    .option('--dry-run', 'say what would change, and change nothing')
    .option('--json', 'print the result as JSON')
    .action(async (file: string, glob: string, flags: RepairFlags): Promise<void> => {
      process.exitCode = await (await import('./commands/repair.js')).reloadCommand(file, glob, flags);
    });

  program
    .command('replay')
    .description("apply today's hints to the rows that are already loaded")
    .argument('<config>', 'pipeline YAML file')
    .option('--dry-run', 'say what would change, and change nothing')
    .option('--json', 'print the result as JSON')
    .action(async (file: string, flags: RepairFlags): Promise<void> => {
      process.exitCode = await (await import('./commands/repair.js')).replayCommand(file, flags);
    });

  program
    .command('reset')
    .description('empty the table and forget its files and schema, so that the next run loads anew')
    .argument('<config>', 'pipeline YAML file')
    .option('--yes', 'do not ask')
    .option('--dry-run', 'say what would go, and change nothing')
    .option('--json', 'print the result as JSON')
    .action(async (file: string, flags: RepairFlags & { yes?: boolean }): Promise<void> => {
      process.exitCode = await (await import('./commands/repair.js')).resetCommand(file, flags);
    });

  program
    .command('validate')
    .description('check configs against their folders and tables, without loading anything')
    .argument('<config...>', CONFIGS)
    .option('--offline', 'read only the YAML')
    .action(async (files: string[], flags: ValidateFlags): Promise<void> => {
      process.exitCode = await (await import('./commands/validate.js')).validateCommand(files, flags);
    });

  addInspectCommands(program);
  return program;
}

export async function main(): Promise<void> {
  // A reader that has seen enough, such as `head`, is no reason to abandon a batch.
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', (error: Error): void => {
      if (codeOf(error) !== 'EPIPE') throw error;
    });
  }
  try {
    await createProgram().parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? EXIT.done : EXIT.badUsage;
    } else {
      process.stderr.write(`${error instanceof LandfallError ? error.message : inspect(error)}\n`);
      process.exitCode = statusOf(error);
    }
  }
}
