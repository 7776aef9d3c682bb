/**
 * Drives the WebAssembly decoder of xz-decompress. The package's own stream drops whatever follows the first xz stream
 * of a file, and holds a lock that xz inside xz would wait for for ever. So its version is pinned.
 */
import { createRequire } from 'node:module';
import { ChunkReader, type Chunks } from '../chunks.js';
import { UnreadableFileError } from '../reader.js';
import { damagedData } from './limits.js';

interface Decoder {
  memory: { buffer: ArrayBuffer };
  create_context(): number;
  destroy_context(context: number): void;
  supply_input(context: number, length: number): void;
  get_next_output(context: number): number;
}

const { XzReadableStream: loader } = createRequire(import.meta.url)('xz-decompress') as {
  XzReadableStream: { _getModuleInstance(): Promise<void>; _moduleInstance: { exports: Decoder } };
};

/** The 32-bit words of a context. */
const [CAPACITY, INPUT, INPUT_USED, INPUT_LENGTH, OUTPUT, OUTPUT_LENGTH] = [0, 1, 2, 3, 4, 5];
/** The results of a step. Any other means damage. */
const [GOES_ON, ENDED, UNKNOWN_CHECK, NO_MEMORY, DICTIONARY_TOO_LARGE, UNKNOWN_OPTIONS] = [0, 1, 2, 3, 4, 6];

export async function* unxz(chunks: Chunks): Chunks {
  // An instance never gives memory back, so none is kept for later files.
  await loader._getModuleInstance();
  const decoder = loader._moduleInstance.exports;
  const input = new ChunkReader(chunks);
  try {
    do yield* oneStream(decoder, input);
    while (await skipPadding(input));
  } finally {
    await input.close();
  }
}

async function* oneStream(decoder: Decoder, input: ChunkReader): Chunks {
  const context = decoder.create_context();
  // A view dies when the memory grows.
  const words = (): Uint32Array => new Uint32Array(decoder.memory.buffer, context, OUTPUT_LENGTH + 1);
  const word = (at: number): number => words()[at]!;
  const bytes = (start: number, length: number): Buffer => Buffer.from(decoder.memory.buffer, start, length);
  try {
    let given: Buffer = Buffer.alloc(0);
    for (let result = GOES_ON; result !== ENDED;) {
      if (word(INPUT_USED) === word(INPUT_LENGTH)) {
        given = await input.take(word(CAPACITY));
        given.copy(bytes(word(INPUT), given.length));
        decoder.supply_input(context, given.length);
      }
      result = decoder.get_next_output(context);
      const output = Buffer.from(bytes(word(OUTPUT), word(OUTPUT_LENGTH)));
      words()[OUTPUT_LENGTH] = 0;
      if (result !== GOES_ON && result !== ENDED) throw failure(result, given.length === 0);
      if (output.length > 0) yield output;
      else if (result === GOES_ON && given.length === 0) throw damagedData('xz', 'it ends too soon');
    }
    input.putBack(given.subarray(word(INPUT_USED)));
  } finally {
    decoder.destroy_context(context);
  }
}

function failure(result: number, isAtEnd: boolean): Error {
  if (result === NO_MEMORY) return new RangeError('There is not enough memory to expand xz data.');
  if (result === DICTIONARY_TOO_LARGE)
    return new UnreadableFileError(
      'The xz data needs a dictionary of over 64 MB. Compress it again with xz -9 or less.',
    );
  if (result === UNKNOWN_CHECK || result === UNKNOWN_OPTIONS) {
    return new UnreadableFileError(
      'The xz data uses a filter or a SHA-256 check, which Landfall cannot read. Compress it again with the defaults of xz.',
    );
  }
  return damagedData('xz', isAtEnd ? 'it ends too soon' : 'it is invalid, or its checksum is wrong');
}

/** Zeros may follow a stream. Returns whether anything follows them. */
async function skipPadding(input: ChunkReader): Promise<boolean> {
  while (await input.hasMore()) {
    const bytes = await input.take(4096);
    const next = bytes.findIndex((byte) => byte !== 0);
    if (next < 0) continue;
    input.putBack(bytes.subarray(next));
    return true;
  }
  return false;
}
