/** Reads a file with many requests under way, and goes on where it was after a lost connection. */
import type { Stats } from 'ssh2';
import { RequestFailure } from '../cloud/retry.js';
import type { ReadOptions } from '../object-store.js';
import type { Connection } from './connection.js';
import { Refusal, type Session } from './session.js';
import { versionOf } from './sightings.js';

/** Every server answers a request of this size, and ssh2 sends it in one piece. */
const REQUEST_BYTES = 31 * 1024;
const BLOCK_BYTES = 8 * REQUEST_BYTES;
/** About the 2 MiB that ssh2 lets be on their way at once. It bounds the memory of a read. */
const MOST_BLOCKS_AHEAD = 8;
/** A refusal without a reason may pass, as when the server has too many files open. */
const VAGUE_REFUSALS = 4;

export async function* download(connection: Connection, file: string, options: ReadOptions): AsyncGenerator<Buffer> {
  let { version, start: at = 0 } = options;
  for (let failures = 1; ; failures++) {
    try {
      const session = await connection.session();
      const open = new OpenFile(session, file, await openHandle(session, file), options.version);
      try {
        const stats = await open.stats();
        // Even where any version will do, bytes from two of them must not be joined.
        if ((version ??= versionOf(stats)) !== versionOf(stats)) throw changed();
        for await (const block of open.blocks(at, Math.min(options.end ?? Infinity, stats.size))) {
          at += block.length;
          failures = 1;
          yield block;
        }
        return;
      } finally {
        await open.close();
      }
    } catch (error) {
      const mayPass = error instanceof Refusal && !error.isAboutPermission && failures < VAGUE_REFUSALS;
      await connection.pauseOrThrow(mayPass ? new RequestFailure('transient', error.message) : error, failures);
    }
  }
}

async function openHandle(session: Session, file: string): Promise<Buffer> {
  // To open a named pipe would hang the whole session.
  if (!(await session.stat(file))?.isFile()) throw new RequestFailure('missing', 'it does not exist');
  return session.open(file);
}

class OpenFile {
  private readonly ahead: Promise<Buffer>[] = [];

  constructor(
    private readonly session: Session,
    private readonly file: string,
    private readonly handle: Buffer,
    private readonly version: string | undefined,
  ) {}

  /** Some servers tell only of paths, and not of open files. */
  async stats(): Promise<Stats> {
    const own = await this.session.fstat(this.handle).catch((error: unknown) => {
      if (!(error instanceof Refusal)) throw error;
    });
    const stats = own?.size !== undefined && own.mtime !== undefined ? own : await this.session.stat(this.file);
    if (!stats) throw changed();
    return stats;
  }

  /** It reads further ahead the more is taken, since many readers want only a file's head. */
  async *blocks(start: number, stop: number): AsyncGenerator<Buffer> {
    for (let next = start, width = 1; ; width = Math.min(2 * width, MOST_BLOCKS_AHEAD)) {
      for (; next < stop && this.ahead.length < width; next += BLOCK_BYTES) {
        const block = this.block(next, Math.min(BLOCK_BYTES, stop - next));
        // Its failure is met when its turn comes.
        block.catch(() => undefined);
        this.ahead.push(block);
      }
      const first = this.ahead.shift();
      if (!first) return;
      yield await first;
    }
  }

  /** A server may give the same handle to the next file, so no request for this one may follow. */
  async close(): Promise<void> {
    await Promise.allSettled(this.ahead);
    void this.session.close(this.handle);
  }

  /** Each block is checked before it is given out, since a reader may stop before the end. */
  private async block(position: number, length: number): Promise<Buffer> {
    const block = Buffer.allocUnsafe(length);
    const parts: Promise<void>[] = [];
    for (let at = 0; at < length; at += REQUEST_BYTES)
      parts.push(this.fill(block.subarray(at, at + REQUEST_BYTES), position + at));
    for (const part of await Promise.allSettled(parts)) if (part.status === 'rejected') throw part.reason;
    if (this.version !== undefined && versionOf(await this.stats()) !== this.version) throw changed();
    return block;
  }

  private async fill(part: Buffer, position: number): Promise<void> {
    for (let at = 0; at < part.length;) {
      const length = await this.session.read(this.handle, part.subarray(at), position + at);
      if (length === 0) throw changed();
      at += length;
    }
  }
}

function changed(): RequestFailure {
  return new RequestFailure('changed', 'it has changed');
}
