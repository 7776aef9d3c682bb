/** End-to-end support: a scratch project, driven through the built CLI and library. */
import { spawn, type ChildProcess } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { pino } from 'pino';
import { onTestFinished, vi } from 'vitest';
import { readColumns, readRows } from './table.js';

export const REPO = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = path.join(REPO, 'dist/cli/main.js');

export interface Finished {
  /** Null when a signal ended the process. */
  status: number | null;
  stdout: string;
  stderr: string;
}

export interface Running {
  child: ChildProcess;
  /** The output so far. */
  stdout: string;
  stderr: string;
  done: Promise<Finished>;
  stop(signal?: NodeJS.Signals): Promise<Finished>;
}

export interface Settings {
  source?: Record<string, unknown>;
  sink?: Record<string, unknown>;
  [option: string]: unknown;
}

/** A folder that is removed when the current test ends. */
export function scratchFolder(): string {
  const dir = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'landfall-test-')));
  onTestFinished(() => fs.rmSync(dir, { recursive: true, force: true, maxRetries: 3 }));
  return dir;
}

export function writeFiles(dir: string, files: Record<string, string | Uint8Array>): void {
  for (const [name, content] of Object.entries(files)) {
    const file = path.join(dir, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, content);
  }
}

/** Starts the built CLI in a zone far from UTC. It is killed when the current test ends. */
export function startCli(args: string[], env: NodeJS.ProcessEnv = {}): Running {
  const child = spawn(process.execPath, [CLI, ...args], {
    env: { ...process.env, TZ: 'Pacific/Chatham', ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const running: Running = {
    child,
    stdout: '',
    stderr: '',
    done: new Promise((resolve, reject) => {
      child.on('error', reject);
      child.on('close', (status) => resolve({ status, stdout: running.stdout, stderr: running.stderr }));
    }),
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return running.done;
    },
  };
  child.stdout.setEncoding('utf8').on('data', (text) => (running.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (running.stderr += text));
  onTestFinished(async () => void (await running.stop('SIGKILL')));
  return running;
}

/** A landing zone, a config and a table named t. Make it inside a test. */
export class Site {
  readonly dir = scratchFolder();
  readonly file = this.path('pipeline.yaml');
  /** Extra variables for the CLI. */
  readonly env: NodeJS.ProcessEnv = {};
  /** What `runOnce` has logged. */
  readonly messages: string[] = [];
  /** Those of them that are warnings. */
  readonly warnings: string[] = [];
  /** The table's folder. */
  table = '';

  constructor(settings: Settings = {}) {
    fs.mkdirSync(this.path('landing'));
    this.configure(settings);
  }

  path(...parts: string[]): string {
    return path.resolve(this.dir, ...parts);
  }

  /** Replaces the whole config. */
  configure({ source, sink, ...others }: Settings): this {
    const config = {
      name: 't',
      ...others,
      source: { path: 'landing', format: 'json', settleTime: '0s', ...source },
      sink: { path: 'bronze', ...sink },
    };
    fs.writeFileSync(this.file, JSON.stringify(config, null, 2));
    this.table = this.path(config.sink.path);
    return this;
  }

  put(files: Record<string, string | Uint8Array>): this {
    writeFiles(this.path('landing'), files);
    return this;
  }

  start(command: string, ...args: string[]): Running {
    return startCli([command, this.file, ...args], this.env);
  }

  cli(command: string, ...args: string[]): Promise<Finished> {
    return this.start(command, ...args).done;
  }

  /** Loads what is present, in this process, and gives the run's summary. */
  async runOnce() {
    const { loadConfig, runOnce } = await import(/* @vite-ignore */ path.join(REPO, 'dist/index.js'));
    const write = (line) => {
      const { level, msg } = JSON.parse(line);
      this.messages.push(msg);
      if (level >= pino.levels.values.warn) this.warnings.push(msg);
    };
    const logger = pino({}, { write });
    return runOnce(await loadConfig(this.file), { logger });
  }

  /** A number that a double cannot hold comes as text. No rows before the table exists. */
  rows(sql = 'SELECT * FROM t'): Promise<Record<string, unknown>[]> {
    return readRows(this.table, sql);
  }

  /** From each column's name to its type, as a schema hint spells it. */
  columns(): Promise<Record<string, string>> {
    return readColumns(this.table);
  }
}

/** JSON Lines. A string is taken as the line itself. */
export function lines(...records: unknown[]): string {
  return records.map((record) => `${typeof record === 'string' ? record : JSON.stringify(record)}\n`).join('');
}

/** Tries until the check neither throws nor gives false. */
export function eventually<T>(check: () => T | Promise<T>, timeout = 30_000): Promise<T> {
  const attempt = async () => {
    const result = await check();
    if (result === false) throw new Error(`still false after ${timeout} ms: ${check}`);
    return result;
  };
  return vi.waitFor(attempt, { timeout, interval: 25 });
}
