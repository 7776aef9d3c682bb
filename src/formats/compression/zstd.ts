/** Streams through the reference decoder, as WebAssembly. It checks checksums, and takes a window of up to 128 MB. */
import { ZSTDDecoder } from 'zstddec/stream';
import type { Chunks } from '../chunks.js';
import { UnreadableFileError } from '../reader.js';
import { damagedData } from './limits.js';

/** The part of libzstd's interface that is used. */
interface Library {
  memory: { buffer: ArrayBuffer };
  malloc(size: number): number;
  free(pointer: number): void;
  ZSTD_createDCtx(): number;
  ZSTD_freeDCtx(context: number): void;
  /** Negative for an error, 0 at the end of a frame. */
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

const BUFFER_BYTES = 256 * 1024;
/** ZSTD_inBuffer and ZSTD_outBuffer are each a pointer, a size and a position. */
const STRUCT_BYTES = 12;

/** By the numbers of zstd_errors.h. */
const REFUSALS: Record<number, string> = {
  16: 'The zstd data needs a window of over 128 MB. Compress it again without --long.',
  32: 'The zstd data needs a dictionary. Compress it again without one.',
};
const FAULTS: Record<number, string> = { 10: 'other data follows a frame', 22: 'its checksum is wrong' };

let loading: Promise<Library> | undefined;

/** The package's own streaming takes no asynchronous input and checks for no error, so only its loading is used. */
function load(): Promise<Library> {
  return new Promise((resolve, reject) => {
    const decoder = new ZSTDDecoder();
    const adopt = decoder._init.bind(decoder);
    decoder._init = (result: { instance: { exports: unknown } }): void => {
      adopt(result);
      resolve(result.instance.exports as Library);
    };
    decoder.init().catch(reject);
  });
}

export async function* unzstd(chunks: Chunks): Chunks {
  const zstd = await (loading ??= load());
  const context = zstd.ZSTD_createDCtx();
  const input = zstd.malloc(2 * (STRUCT_BYTES + BUFFER_BYTES));
  const [output, from, to] = [input + STRUCT_BYTES, input + 2 * STRUCT_BYTES, input + 2 * STRUCT_BYTES + BUFFER_BYTES];
  // The memory moves when it grows.
  const structs = (): Int32Array => new Int32Array(zstd.memory.buffer, input, 6);
  let state = 0;
  try {
    for await (const chunk of chunks) {
      for (let start = 0; start < chunk.length; start += BUFFER_BYTES) {
        const part = chunk.subarray(start, start + BUFFER_BYTES);
        new Uint8Array(zstd.memory.buffer).set(part, from);
        for (let taken = 0, made = 0; taken < part.length || (made === BUFFER_BYTES && state !== 0);) {
          structs().set([from, part.length, taken, to, BUFFER_BYTES, 0]);
          state = zstd.ZSTD_decompressStream(context, output, input);
          if (state < 0) throw failure(-state);
          [taken, made] = [structs()[2]!, structs()[5]!];
          if (made > 0) yield Buffer.from(new Uint8Array(zstd.memory.buffer, to, made));
        }
      }
    }
    if (state !== 0) throw damagedData('zstd', 'it ends too soon');
  } finally {
    zstd.free(input);
    zstd.ZSTD_freeDCtx(context);
  }
}

function failure(code: number): UnreadableFileError {
  const refusal = REFUSALS[code];
  return refusal
    ? new UnreadableFileError(refusal)
    : damagedData('zstd', FAULTS[code] ?? `the decoder's error ${code}`);
}
