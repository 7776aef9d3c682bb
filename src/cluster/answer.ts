/** A worker's job: scans one piece, and stores its rows under the schema that the piece ends with. */
import { join } from 'node:path';
import type { PipelineConfig } from '../config/pipeline-config.js';
import { RejectedDataError } from '../convert/errors.js';
import type { ConvertJob } from '../convert/job.js';
import { writeRows } from '../convert/output/write-rows.js';
import { scanPiece } from '../convert/pieces/scan-piece.js';
import { ownWritingOf } from '../convert/staging/own-writing.js';
import { asWritten } from '../convert/trial.js';
import { storeDataFiles } from '../delta/write/data-files.js';
import { ConfigError } from '../errors.js';
import type { BufferPool } from '../parquet/buffer-pool.js';
import { jobSettings } from '../pipeline/produce.js';
import type { ObjectInfo } from '../storage/object-store.js';
import { openStore } from '../storage/open-store.js';
import type { Answer, Ticket } from './protocol.js';

/** Stands at the positions of the batch's other files. */
const ELSEWHERE: ObjectInfo = { path: '', size: 0, version: '', modifiedAt: 0 };

export async function answer(
  config: PipelineConfig,
  { task, batch, target }: Ticket,
  folder: string,
  buffers: BufferPool,
): Promise<Answer> {
  const files = new Array<ObjectInfo>(task.splits.at(-1)!.position + 1).fill(ELSEWHERE);
  for (const { position, file } of task.splits) files[position] = file;
  const job: ConvertJob = asWritten({ ...jobSettings(config), ...batch, files }, folder);
  for (;;) {
    const { encodedGroups, ...scanned } = await scanPiece(
      { ...task, settings: { ...job, ownWriting: ownWritingOf(job) }, folder },
      buffers,
    );
    if (!scanned.staged) return scanned;
    const splits = task.splits
      .map((split, at) => ({ split, result: scanned.splits[at]! }))
      .filter(({ result }) => !result.failure);
    try {
      const written = await writeRows(
        { root: scanned.root, pieces: [{ ...scanned, encodedGroups }], splits, failures: new Map() },
        job,
        await openStore(job.source),
        join(folder, 'out'),
      );
      if (!written) continue;
      const { parquet, columns, fileChecks, warnings } = written;
      const adds = await storeDataFiles(await openStore(config.sink.root), parquet, columns, target);
      return {
        ...scanned,
        stored: { adds, rows: parquet.reduce((sum, { rows }) => sum + rows, 0), columns, fileChecks, warnings },
      };
    } catch (error) {
      if (!(error instanceof ConfigError || error instanceof RejectedDataError)) throw error;
      // A partition column, or one that an expression needs, may still come from another piece.
      if (task.goal === 'learn') return { ...scanned, staged: false };
      return {
        ...scanned,
        ...(error instanceof ConfigError ? { configError: error.message } : { rejection: error.message }),
      };
    }
  }
}
