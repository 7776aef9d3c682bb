/** Runs pieces on worker threads. */
import { availableParallelism } from 'node:os';
import type { Tinypool } from 'tinypool';
import { threadLimit } from '../../engine/duckdb.js';
import { messageOf } from '../../errors.js';
import { BufferPool } from '../../parquet/buffer-pool.js';
import { FORMAT_TRAITS } from '../../schema/format-traits.js';
import { MachineError } from '../errors.js';
import type { ConvertJob } from '../job.js';
import type { PieceResult, PieceTask } from './piece.js';
import { scanPiece } from './scan-piece.js';

/** Idle threads end after this long, which gives their memory back. */
const IDLE_MS = 10_000;

let pool: Promise<Tinypool> | undefined;

/** Starts the workers that these pieces will need. One that fails will fail again at its first piece. */
export async function warmUpThreads({ reader }: ConvertJob, pieces: number): Promise<void> {
  if (FORMAT_TRAITS[reader.format].needsEngine || helpersFor(pieces) === 0) return;
  const threads = await sharedPool();
  for (let left = helpersFor(pieces); left > 0; left--)
    threads.run(reader.format, { name: 'warmUp' }).catch(() => undefined);
}

function helpersFor(pieces: number): number {
  return Math.max(0, Math.min(threadCount(), pieces) - 1);
}

export function threadCount(): number {
  return threadLimit() ?? availableParallelism();
}

/** Results are in the order of the tasks. The main thread scans too, so a single piece needs no worker. */
export async function scanPieces(
  tasks: PieceTask[],
  onDone: (task: PieceTask) => void,
  signal?: AbortSignal,
): Promise<PieceResult[]> {
  const results: PieceResult[] = [];
  let next = 0;
  const work = async (scan: (task: PieceTask) => Promise<PieceResult>): Promise<void> => {
    try {
      while (next < tasks.length) {
        signal?.throwIfAborted();
        const position = next++;
        results[position] = await scan(tasks[position]!);
        if ((results[position].rejection ?? results[position].unexpected) !== undefined) next = tasks.length;
        onDone(tasks[position]!);
      }
    } catch (error) {
      next = tasks.length;
      throw error;
    }
  };
  const buffers = new BufferPool();
  const scanHere = (task: PieceTask): Promise<PieceResult> => scanPiece(task, buffers);
  // DuckDB has threads of its own, and a worker would start a second database.
  const scanElsewhere =
    tasks[0] && FORMAT_TRAITS[tasks[0].settings.reader.format].needsEngine ? scanHere : scanOnWorker;
  // Wait for every lane, also after a failure, so that none writes into a folder that is being removed.
  const lanes = await Promise.allSettled([
    work(scanHere),
    ...Array.from({ length: helpersFor(tasks.length) }, () => work(scanElsewhere)),
  ]);
  for (const lane of lanes) if (lane.status === 'rejected') throw lane.reason;
  return results;
}

async function scanOnWorker(task: PieceTask): Promise<PieceResult> {
  try {
    return (await (await sharedPool()).run(task, { name: 'scan' })) as PieceResult;
  } catch (error) {
    // An error loses its class and code between threads, so those that a file may have caused come as results.
    throw new MachineError(messageOf(error), { cause: error });
  }
}

function sharedPool(): Promise<Tinypool> {
  pool ??= import('tinypool').then(
    ({ Tinypool }) =>
      new Tinypool({
        // The command's bundle has a file of this name beside it too.
        filename: new URL('./scan-thread.js', import.meta.url).href,
        minThreads: 0,
        maxThreads: threadCount() - 1,
        idleTimeout: IDLE_MS,
      }),
  );
  return pool;
}
