/** What a worker thread runs. Each thread loads this file for itself. */
import { loadFormat } from '../../formats/load-format.js';
import { BufferPool } from '../../parquet/buffer-pool.js';
import type { FormatName } from '../../schema/reader-options.js';
import { asResult } from './file-failure.js';
import type { PieceResult, PieceTask } from './piece.js';
import { scanPiece } from './scan-piece.js';

export interface ThreadTasks {
  /** Loads a format's code ahead of the first piece. */
  warmUp(format: FormatName): Promise<void>;
  scan(task: PieceTask): Promise<PieceResult>;
}

function threadTasks(buffers: BufferPool): ThreadTasks {
  return {
    warmUp: async (format): Promise<void> => void (await loadFormat(format)),
    scan: (task) => scanPiece(task, buffers).catch((error: unknown) => asResult(error, task)),
  };
}

export const { warmUp, scan } = threadTasks(new BufferPool());
