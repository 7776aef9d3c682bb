/**
 * Follows the Delta log and sends its rows. A blob is recorded before it is sent, and forgotten once ADX confirms it.
 * The trouble of one row, blob, file or commit stays with it: it waits or is counted as lost, and the rest goes on.
 */
import type { AdxConfig } from '../config/pipeline-config.js';
import type { AddFile } from '../delta/protocol/actions.js';
import type { Snapshot } from '../delta/protocol/snapshot.js';
import { liveRowsOf } from '../delta/protocol/stats.js';
import { messageOf } from '../errors.js';
import type { FollowerContext } from '../pipeline/follower.js';
import { plural } from '../pipeline/report.js';
import { eachInParallel } from '../storage/in-parallel.js';
import { withScratchFolder } from '../storage/scratch.js';
import type { AdxClient } from './adx-client.js';
import { nameColumns, type NamedColumn } from './column-names.js';
import { cutBlobs, timeColumnOf, type Cut } from './cut-blobs.js';
import { blobsOf, digest, GoneError, newAttempt, newProgress, noteLoss, progressPath } from './progress.js';
import { PublishError, readProgress, REPORT_LOST_MS, START_AGAIN } from './progress.js';
import type { BlobProgress, OpenFile, Progress } from './progress.js';
import { applyReport } from './reports.js';
import type { StatusRow } from './status-table.js';
import { VersionGoneError, Versions } from './versions.js';

/** Reports are read this often during a long history, which keeps the stored progress small. */
const FILES_PER_READING = 50;
const READINGS_AT_ONCE = 8;
const LONGEST_READING_PAUSE_MS = 60_000;
const UNREADABLE_PAUSE_MS = 300_000;

export class Sender {
  progress: Progress | undefined;
  /** The losses that this sender has found. */
  readonly losses: { count: number; latest?: string } = { count: 0 };
  private readonly versions: Versions;
  private readonly path: string;
  /** When to read a blob's report, or a file that could not be read, again. A new start does so at once. */
  private readonly notBefore = new WeakMap<BlobProgress | OpenFile, number>();
  private client: AdxClient | undefined;

  constructor(
    private readonly context: FollowerContext,
    private readonly config: AdxConfig,
  ) {
    this.versions = new Versions(context);
    this.path = progressPath(context.historyName, config);
  }

  /** Reads ADX's reports, sends again what is due, then sends what is new. */
  async round(): Promise<void> {
    const latest = await this.versions.latest();
    if (!latest) return;
    const progress = (this.progress ??= await this.begin(latest));
    try {
      if (progress.tableId !== latest.tableId || progress.version > latest.version + 1)
        throw new PublishError(`The Delta table ${latest.url} is not the one that was sent so far. ${START_AGAIN}`);
      await this.readReports(progress);
      for (const file of progress.open)
        if ((file.uncut || file.blobs.some(isDue)) && this.mayRead(file)) await this.sendFile(progress, file);
      while (progress.version <= latest.version) await this.sendVersion(progress, latest);
    } catch (error) {
      if (!this.context.signal.aborted) await this.noteError(progress, messageOf(error)).catch(() => undefined);
      throw error;
    }
    await this.noteError(progress, undefined);
  }

  close(): void {
    this.client?.close();
  }

  private async begin(latest: Snapshot): Promise<Progress> {
    const progress = (await readProgress(this.context.sink, this.path)) ?? newProgress(latest.tableId, latest.version);
    // The cause may have been mended since the last run.
    for (const blob of blobsOf(progress))
      if (blob.state === 'failed') Object.assign(blob, { ...newAttempt(0), attempts: 0 });
    return progress;
  }

  private async sendVersion(progress: Progress, latest: Snapshot): Promise<void> {
    const { version } = progress;
    let next = version + 1;
    try {
      const adds = await this.filesOf(progress);
      adds.sort((a, b) => (a.path < b.path ? -1 : 1));
      for (const add of adds.slice(progress.filesOpened)) {
        const cut = await this.cutFor(version, latest);
        const file = { version, add: { ...add, stats: null }, cut, uncut: { rows: liveRowsOf(add) }, blobs: [] };
        progress.open.push(file);
        progress.filesOpened++;
        await this.sendFile(progress, file);
        if (progress.filesOpened % FILES_PER_READING === 0) await this.readReports(progress);
      }
    } catch (error) {
      if (!(error instanceof VersionGoneError)) throw error;
      next = error.next;
      const what = next > version + 1 ? `versions ${version} to ${next - 1}` : `version ${version}`;
      this.lose(progress, `Table ${what}: the log was cleaned before this was sent.`, undefined);
    }
    Object.assign(progress, { version: next, filesOpened: 0 });
    await this.save();
  }

  private async filesOf(progress: Progress): Promise<AddFile[]> {
    const { version, firstVersion } = progress;
    if (version === firstVersion) return [...(await this.versions.snapshotAt(version)).files.values()];
    const actions = await this.versions.commitAt(version);
    if (!actions.some(({ remove }) => remove?.dataChange))
      return actions.flatMap(({ add }) => (add?.dataChange ? add : []));
    const problem = `Table version ${version} replaces rows, and ADX can only be appended to.`;
    if (this.config.onRewrite === 'stop')
      throw new PublishError(`${problem} ${START_AGAIN} To leave that commit out, set publish.adx.onRewrite to skip.`);
    this.context.logger.warn({ version }, `${problem} Nothing of that commit is sent, so ADX differs from the table.`);
    progress.skippedCommits++;
    return [];
  }

  private async cutFor(version: number, latest: Snapshot): Promise<OpenFile['cut']> {
    const { maxFileSize, creationTime } = this.config;
    const { columns } = await this.versions.snapshotAt(version);
    if (creationTime === undefined || timeColumnOf(columns, creationTime)) return { maxFileSize, creationTime };
    // The column came after this version, whose rows therefore have no time.
    if (timeColumnOf(latest.columns, creationTime)) return { maxFileSize, creationTime: undefined };
    throw new PublishError(
      `publish.adx.creationTime: the table has no timestamp or date column ${creationTime}. Name one that it has.`,
    );
  }

  /** Throws only if ADX or the store fails, which no later file would escape. */
  private async sendFile(progress: Progress, file: OpenFile): Promise<void> {
    const { sink, signal } = this.context;
    const snapshot = await this.versions
      .snapshotAt(file.version)
      .catch((error) => this.setAside(progress, file, error));
    if (snapshot) {
      const existing = async (): Promise<string[]> => (await this.connected()).columnNames();
      const columns = await nameColumns(snapshot.columns, progress.names, existing);
      await withScratchFolder(async (folder) => {
        const job = { sink, snapshot, columns, file, folder, signal };
        const cut = await cutBlobs(job).catch((error) => this.setAside(progress, file, error));
        if (cut) await this.sendDue(progress, file, cut, columns);
      });
    }
    await this.save();
  }

  private setAside(progress: Progress, file: OpenFile, error: unknown): undefined {
    this.context.signal.throwIfAborted();
    if (error instanceof GoneError) {
      if (file.uncut) this.lose(progress, `${file.add.path} was not sent: ${error.message}.`, file.uncut.rows);
      delete file.uncut;
      // ADX may still confirm the others.
      for (const blob of file.blobs.filter(isDue)) {
        const failure = blob.error ? ` Its last failure: ${blob.error}` : '';
        this.loseBlob(progress, file, blob, `ADX has not confirmed it, and ${error.message}.${failure}`);
      }
      delete file.error;
    } else {
      const cause = messageOf(error).split('\n')[0];
      file.error = `it could not be turned into blobs (${cause}). Mend that, or restore the file from a backup.`;
      this.notBefore.set(file, Date.now() + UNREADABLE_PAUSE_MS);
      this.context.logger.error({}, `${file.add.path} waits to be sent to ADX: ${file.error}`);
    }
    return undefined;
  }

  private async sendDue(progress: Progress, file: OpenFile, cut: Cut, columns: NamedColumn[]): Promise<void> {
    delete file.error;
    if (file.uncut) {
      delete file.uncut;
      file.blobs = cut.blobs.map(({ rows }, index) => ({ index, rows, attempts: 0, ...newAttempt(0) }));
      for (const [column, rows] of cut.oversized) {
        const cause = `column ${column} is over ADX's limit of 1 MB in ${plural(rows, 'row')}`;
        const advice = 'Split such values into rows with transform.explode, and load them again.';
        this.lose(progress, `${file.add.path}: ${cause}. ${advice}`, rows);
      }
    }
    await this.save();
    const { maxFileSize, creationTime } = file.cut;
    for (const blob of file.blobs.filter(isDue)) {
      const content = cut.blobs[blob.index];
      if (!content) {
        this.loseBlob(progress, file, blob, 'the file now gives fewer blobs than it did.');
        continue;
      }
      const tag = `landfall-${digest(progress.tableId, file.add.path, maxFileSize, creationTime, blob.index)}`;
      await (await this.connected()).send(content, columns, blob.id, tag);
      Object.assign(blob, { state: 'queued', attempts: blob.attempts + 1, sendAt: Date.now() + REPORT_LOST_MS });
      await this.save();
    }
  }

  private async readReports(progress: Progress): Promise<void> {
    // A blob that is due may have been sent just before a crash.
    const isAwaited = (blob: BlobProgress): boolean => isDue(blob) || (blob.state === 'queued' && this.mayRead(blob));
    const awaited = progress.open.flatMap((file) =>
      file.blobs.filter((blob) => isAwaited(blob) && this.mayRead(file)).map((blob) => ({ file, blob })),
    );
    if (awaited.length === 0) return;
    const client = await this.connected();
    const reports = new Map<BlobProgress, StatusRow | undefined>();
    await eachInParallel(awaited, READINGS_AT_ONCE, async ({ blob }) => {
      reports.set(blob, await client.reportOn(blob.id));
    });
    let changed = false;
    for (const { file, blob } of awaited) {
      const outcome = applyReport(blob, reports.get(blob) ?? {}, progress.confirmedBlobs);
      const problem = `ADX did not take blob ${blob.index + 1} of ${file.add.path}: ${blob.error}`;
      changed ||= outcome !== 'pending';
      if (outcome === 'pending') this.pauseReading(blob);
      else if (outcome === 'retry') this.context.logger.warn({}, `${problem} It will be sent again.`);
      else if (outcome === 'failed')
        this.context.logger.error({}, `${problem} It is sent again when the pipeline next starts.`);
      else if (outcome === 'lost') this.loseBlob(progress, file, blob, blob.error!);
      else {
        forget(file, blob);
        progress.confirmedBlobs++;
      }
    }
    if (changed) await this.save();
  }

  /** The cluster's clients share the status table, so the longer a blob has waited, the less often it is asked about. */
  private pauseReading(blob: BlobProgress): void {
    if (blob.state !== 'queued') return;
    const waited = Date.now() - (blob.sendAt - REPORT_LOST_MS);
    this.notBefore.set(blob, Date.now() + Math.min(waited / 4, LONGEST_READING_PAUSE_MS));
  }

  private mayRead(what: BlobProgress | OpenFile): boolean {
    return (this.notBefore.get(what) ?? 0) <= Date.now();
  }

  private loseBlob(progress: Progress, file: OpenFile, blob: BlobProgress, cause: string): void {
    forget(file, blob);
    this.lose(progress, `${file.add.path}, blob ${blob.index + 1}: ${cause}`, blob.rows);
  }

  private lose(progress: Progress, loss: string, rows: number | undefined): void {
    noteLoss(progress, loss, rows);
    this.losses.count++;
    this.losses.latest = loss;
    this.context.logger.error({ rows }, `Gave up sending rows to ADX. ${loss} ${START_AGAIN}`);
  }

  private async noteError(progress: Progress, error: string | undefined): Promise<void> {
    if (progress.error === error) return;
    progress.error = error;
    await this.save();
  }

  private async connected(): Promise<AdxClient> {
    const { AdxClient } = await import('./adx-client.js');
    return (this.client ??= await AdxClient.open(this.config, this.context.signal));
  }

  private save(): Promise<void> {
    const progress = this.progress!;
    progress.open = progress.open.filter(({ uncut, blobs }) => uncut || blobs.length > 0);
    return this.context.sink.put(this.path, Buffer.from(JSON.stringify(progress)));
  }
}

function forget(file: OpenFile, blob: BlobProgress): void {
  file.blobs = file.blobs.filter((each) => each !== blob);
}

function isDue({ state, sendAt }: BlobProgress): boolean {
  return state !== 'failed' && sendAt <= Date.now();
}
