import { randomUUID } from 'node:crypto';
import { rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { TextDecoder } from 'node:util';
import type * as DuckDB from '@duckdb/node-api';
import type { DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';

const EXACT_DECODER = new TextDecoder('utf-8', { ignoreBOM: true });

let shared: Promise<DuckDBInstance> | undefined;

/** Lends a connection to the process's in-memory database. Rows have no order there without ORDER BY. */
export async function withConnection<T>(work: (connection: DuckDBConnection) => Promise<T>): Promise<T> {
  return connected(await sharedInstance(), work);
}

/** Lends a database of its own, for work that changes settings. */
export async function withPrivateDatabase<T>(work: (connection: DuckDBConnection) => Promise<T>): Promise<T> {
  const instance = await createInstance({});
  try {
    return await connected(instance, work);
  } finally {
    instance.closeSync();
  }
}

/** Starts DuckDB in the background. A failure shows at the first real use. */
export function warmUpEngine(): void {
  sharedInstance().catch(() => undefined);
}

/** Importing this CommonJS package would parse its hundred files a second time, to find their exports. */
export function driver(): typeof DuckDB {
  const require = createRequire(import.meta.url);
  // The driver reads every string with this one decoder. Its own takes a leading U+FEFF for a byte-order mark and drops it.
  const accessors = require('@duckdb/node-api/lib/vectors/dataAccessors.js') as { textDecoder: TextDecoder };
  accessors.textDecoder = EXACT_DECODER;
  const duckdb = require('@duckdb/node-api') as typeof DuckDB;
  keepEveryStructField(duckdb);
  return duckdb;
}

/** The driver assigns a struct's fields to a plain object, which loses one that is named `__proto__`. */
function keepEveryStructField({ DuckDBStructValue, DuckDBStructVector }: typeof DuckDB): void {
  DuckDBStructVector.prototype.getItem = function (
    this: DuckDB.DuckDBStructVector,
    row: number,
  ): DuckDB.DuckDBStructValue | null {
    if (!this.isItemValid(row)) return null;
    const entries = this.type.entryNames.map((name, at) => [name, this.entryVectorAt(at).getItem(row)] as const);
    return new DuckDBStructValue(Object.fromEntries(entries));
  };
}

/** `LANDFALL_THREADS` overrides the number of cores. */
export function threadLimit(): number | undefined {
  return Math.max(0, Math.floor(Number(process.env['LANDFALL_THREADS']))) || undefined;
}

function sharedInstance(): Promise<DuckDBInstance> {
  // Keeping the order of rows would buffer them, and rules out a limit on a row group's bytes.
  shared ??= createInstance({ preserve_insertion_order: 'false' }).catch((error: unknown) => {
    shared = undefined;
    throw error;
  });
  return shared;
}

async function createInstance(settings: Record<string, string>): Promise<DuckDBInstance> {
  const { DuckDBInstance } = driver();
  // DuckDB makes this folder only if it has to spill.
  const spillFolder = join(tmpdir(), `landfall-spill-${randomUUID()}`);
  const instance = await DuckDBInstance.create(':memory:', {
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
    temp_directory: spillFolder,
    ...(threadLimit() && { threads: String(threadLimit()) }),
    ...settings,
  });
  removeAtExit(spillFolder);
  // The file cache would fill a daemon's memory with files that are read once.
  await connected(instance, (connection) =>
    connection.run(
      `SET GLOBAL TimeZone = 'UTC'; SET GLOBAL Calendar = 'gregorian'; SET GLOBAL enable_external_file_cache = false`,
    ),
  );
  return instance;
}

const spillFolders: string[] = [];

function removeAtExit(folder: string): void {
  if (spillFolders.push(folder) > 1) return;
  process.once('exit', () => {
    for (const each of spillFolders) rmSync(each, { recursive: true, force: true });
  });
}

async function connected<T>(instance: DuckDBInstance, work: (connection: DuckDBConnection) => Promise<T>): Promise<T> {
  const connection = await instance.connect();
  try {
    await connection.run('SET enable_progress_bar = false');
    return await work(connection);
  } finally {
    connection.closeSync();
  }
}
