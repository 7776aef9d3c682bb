/** The requests of one open connection. Each fails with a RequestFailure. */
import type { Socket } from 'node:net';
import type { FileEntryWithStats, SFTPWrapper, Stats } from 'ssh2';
import { messageOf } from '../../errors.js';
import { failedAs, RequestFailure } from '../cloud/retry.js';

const IDLE_MS = 60_000;
/** Silence is counted in ticks, so that a thread that was busy for long does not blame the server. */
const SILENT_TICKS = 6;
const STATUS = { end: 1, missing: 2, denied: 3, noConnection: 6, connectionLost: 7 };

type Done<T> = (error: Error | null | undefined, value?: T) => void;

/** The server works, and has said no to this one request. */
export class Refusal extends RequestFailure {
  constructor(
    readonly isAboutPermission: boolean,
    answer: string,
  ) {
    const advice = isAboutPermission ? 'to give this user permission' : 'what its log says';
    super('denied', `the server answered ${JSON.stringify(answer)}. Ask the server's owner ${advice}`);
  }
}

export class Session {
  private failure: RequestFailure | undefined;
  private readonly waiting = new Set<(failure: RequestFailure) => void>();
  /** While requests wait, it watches for a stall and keeps the process alive. Else it ends the idle connection. */
  private timer: NodeJS.Timeout | undefined;
  private silentTicks = 0;

  constructor(
    private readonly sftp: SFTPWrapper,
    private readonly socket: Socket,
    private readonly stallMs: number,
  ) {
    socket.unref();
    sftp.on('error', (error: Error) => this.lose(`the connection failed (${error.message})`));
    sftp.on('end', () => this.lose('the server ended the session'));
    this.watch();
  }

  get isOpen(): boolean {
    return !this.failure;
  }

  /** ssh2 never answers a request on a closed channel, so all that wait are failed here. */
  end(failure: RequestFailure): void {
    if (this.failure) return;
    this.failure = failure;
    clearTimeout(this.timer);
    this.socket.destroy();
    for (const reject of this.waiting) reject(failure);
    this.waiting.clear();
  }

  /** Follows a link. */
  stat(path: string): Promise<Stats | undefined> {
    return this.ask<Stats>((done) => this.sftp.stat(path, done)).catch(unlessMissing);
  }

  lstat(path: string): Promise<Stats | undefined> {
    return this.ask<Stats>((done) => this.sftp.lstat(path, done)).catch(unlessMissing);
  }

  fstat(handle: Buffer): Promise<Stats> {
    return this.ask((done) => this.sftp.fstat(handle, done));
  }

  realpath(path: string): Promise<string | undefined> {
    return this.ask<string>((done) => this.sftp.realpath(path, done)).catch(unlessMissing);
  }

  open(path: string): Promise<Buffer> {
    return this.ask((done) => this.sftp.open(path, 'r', done));
  }

  /** How many bytes came. It may be fewer than fit, and is 0 at the end. */
  read(handle: Buffer, into: Buffer, position: number): Promise<number> {
    return this.ask((done) => this.sftp.read(handle, into, 0, into.length, position, done));
  }

  /** Nothing was written, so nothing depends on the answer. */
  close(handle: Buffer): Promise<void> {
    return this.ask<void>((done) => this.sftp.close(handle, done)).catch(() => undefined);
  }

  /** Without `.` and `..`. */
  async entries(folder: string): Promise<FileEntryWithStats[]> {
    const handle = await this.ask<Buffer>((done) => this.sftp.opendir(folder, done));
    const entries: FileEntryWithStats[] = [];
    try {
      for (;;) {
        const more = await this.ask<FileEntryWithStats[] | undefined>((done) =>
          this.sftp.readdir(handle, (error, list) => (statusOf(error) === STATUS.end ? done(null) : done(error, list))),
        );
        if (!more) return entries;
        for (const entry of more) entries.push(entry);
      }
    } finally {
      void this.close(handle);
    }
  }

  mkdir(path: string): Promise<void> {
    return this.ask((done) => this.sftp.mkdir(path, done));
  }

  rename(from: string, to: string): Promise<void> {
    return this.ask((done) => this.sftp.rename(from, to, done));
  }

  unlink(path: string): Promise<void> {
    return this.ask<void>((done) => this.sftp.unlink(path, done)).catch(unlessMissing);
  }

  private ask<T>(send: (done: Done<T>) => void): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.failure) return reject(this.failure);
      this.waiting.add(reject);
      if (this.waiting.size === 1) this.watch();
      const done: Done<T> = (error, value) => {
        const status = statusOf(error);
        if (error && (status === undefined || status === STATUS.noConnection || status === STATUS.connectionLost))
          this.lose(`the connection failed (${error.message})`);
        if (!this.waiting.delete(reject)) return;
        this.silentTicks = 0;
        if (this.waiting.size === 0) this.watch();
        if (!error) resolve(value as T);
        else if (status === STATUS.missing) reject(new RequestFailure('missing', 'it does not exist'));
        else reject(new Refusal(status === STATUS.denied, error.message));
      };
      try {
        send(done);
      } catch (error) {
        this.lose(`the connection failed (${messageOf(error)})`);
      }
    });
  }

  private watch(): void {
    clearTimeout(this.timer);
    this.silentTicks = 0;
    this.timer =
      this.waiting.size === 0
        ? setTimeout(() => this.lose('the connection was idle'), IDLE_MS).unref()
        : setInterval(() => {
            if (++this.silentTicks >= SILENT_TICKS) this.lose(`no answer for ${Math.ceil(this.stallMs / 1000)} s`);
          }, this.stallMs / SILENT_TICKS);
  }

  private lose(cause: string): void {
    this.end(new RequestFailure('transient', `${cause}. Check the network and the server`));
  }
}

/** Only what the server itself has answered has a number. */
function statusOf(error: unknown): number | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'number' ? code : undefined;
}

function unlessMissing(error: unknown): undefined {
  if (!failedAs(error, 'missing')) throw error;
  return undefined;
}
