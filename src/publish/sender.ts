/** Follows the Delta log and sends its rows. A blob is recorded before it is sent, and forgotten once ADX confirms it. */
import { randomUUID } from 'node:crypto';
import type { AdxConfig } from '../config/pipeline-config.js';
import type { AddFile } from '../delta/actions.js';
import { readCommit } from '../delta/log.js';
import type { Snapshot } from '../delta/snapshot.js';
import { DeltaTable } from '../delta/table.js';
import { messageOf } from '../errors.js';
import type { Context } from '../pipeline/context.js';
import { withScratchFolder } from '../storage/scratch.js';
import type { AdxClient, Report } from './adx-client.js';
import { cutBlobs, type Blob } from './cut-blobs.js';
import { blobsOf, digest, newProgress, progressPath, PublishError, readProgress, START_AGAIN } from './progress.js';
import type { BlobProgress, OpenFile, Progress } from './progress.js';

const MAX_ATTEMPTS = 5;
const FIRST_RETRY_MS = 1000;
/** Another client may take a report from the shared queue. By this time the first attempt is long over. */
const REPORT_LOST_MS = 6 * 3_600_000;
/** Reports are read this often during a long history, which keeps the stored progress small. */
const FILES_PER_READING = 50;

export class Sender {
  progress: Progress | undefined;
  private readonly table: DeltaTable;
  private readonly path: string;
  private snapshot: Snapshot | undefined;
  private client: AdxClient | undefined;

  constructor(
    private readonly context: Context,
    private readonly config: AdxConfig,
  ) {
    this.table = new DeltaTable(context.sink, (warning) => context.logger.warn({}, warning));
    this.path = progressPath(context.historyName, config);
  }

  /** Reads ADX's reports, sends again what is due, then sends what is new. */
  async round(): Promise<void> {
    const latest = await this.table.refresh();
    if (!latest) return;
    const progress = (this.progress ??= await this.begin(latest));
    try {
      if (progress.tableId !== latest.tableId || progress.version > latest.version + 1)
        throw new PublishError(`The Delta table ${latest.url} is not the one that was sent so far. ${START_AGAIN}`);
      await this.readReports(progress);
      for (const file of progress.open)
        if (file.blobs.some(isDue)) await this.withBlobs(file, (blobs) => this.sendDue(file, blobs));
      while (progress.version <= latest.version) await this.sendVersion(progress);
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

  private async sendVersion(progress: Progress): Promise<void> {
    const { version } = progress;
    const adds = await this.filesOf(progress);
    adds.sort((a, b) => (a.path < b.path ? -1 : 1));
    for (const add of adds.slice(progress.filesOpened)) {
      const { maxFileSize, creationTime } = this.config;
      const file: OpenFile = { version, add: { ...add, stats: null }, cut: { maxFileSize, creationTime }, blobs: [] };
      await this.withBlobs(file, async (blobs) => {
        file.blobs = blobs.map((_, index) => ({ index, attempts: 0, ...newAttempt(0) }));
        if (blobs.length > 0) progress.open.push(file);
        progress.filesOpened++;
        await this.sendDue(file, blobs);
      });
      if (progress.filesOpened % FILES_PER_READING === 0) await this.readReports(progress);
    }
    Object.assign(progress, { version: version + 1, filesOpened: 0 });
    await this.save();
  }

  private async filesOf(progress: Progress): Promise<AddFile[]> {
    const { version, firstVersion } = progress;
    if (version === firstVersion) return [...(await this.snapshotAt(version)).files.values()];
    const actions = await readCommit(this.context.sink, version);
    if (!actions)
      throw new PublishError(`The log no longer has version ${version}, which was not sent. ${START_AGAIN}`);
    // Only the schema of a later snapshot is used, so it need not be loaded while that stays the same.
    if (this.snapshot?.version === version - 1 && !actions.some((action) => action.metaData ?? action.protocol))
      this.snapshot = { ...this.snapshot, version };
    if (!actions.some(({ remove }) => remove?.dataChange))
      return actions.flatMap(({ add }) => (add?.dataChange ? add : []));
    const problem = `Table version ${version} replaces rows, and ADX can only be appended to.`;
    if (this.config.onRewrite === 'stop')
      throw new PublishError(`${problem} ${START_AGAIN} To leave that commit out, set publish.adx.onRewrite to skip.`);
    this.context.logger.warn({ version }, `${problem} Nothing of that commit is sent, so ADX differs from the table.`);
    progress.skippedCommits++;
    return [];
  }

  private async snapshotAt(version: number): Promise<Snapshot> {
    if (this.snapshot?.version !== version) this.snapshot = await this.table.snapshotAt(version);
    return this.snapshot;
  }

  private async withBlobs(file: OpenFile, work: (blobs: Blob[]) => Promise<void>): Promise<void> {
    const { sink, signal } = this.context;
    const snapshot = await this.snapshotAt(file.version);
    await withScratchFolder(async (folder) => work(await cutBlobs(sink, snapshot, file, folder, signal)));
  }

  private async sendDue(file: OpenFile, blobs: Blob[]): Promise<void> {
    const { columns, tableId } = await this.snapshotAt(file.version);
    await this.save();
    for (const blob of file.blobs.filter(isDue)) {
      const tag = `landfall-${digest(tableId, file.add.path, file.cut.maxFileSize, file.cut.creationTime, blob.index)}`;
      await (await this.connected()).send(blobs[blob.index]!, columns, blob.id, tag);
      Object.assign(blob, { state: 'queued', attempts: blob.attempts + 1, sendAt: Date.now() + REPORT_LOST_MS });
      await this.save();
    }
  }

  private async readReports(progress: Progress): Promise<void> {
    const waiting = new Map(blobsOf(progress).flatMap((blob) => (blob.state === 'failed' ? [] : [[blob.id, blob]])));
    if (waiting.size === 0) return;
    const client = await this.connected();
    await client.readReports(new Set(waiting.keys()), async (reports) => {
      for (const report of reports) {
        const blob = waiting.get(report.id);
        if (blob) this.apply(progress, blob, report);
        waiting.delete(report.id);
      }
      progress.open = progress.open.filter(({ blobs }) => blobs.length > 0);
      await this.save();
    });
  }

  private apply(progress: Progress, blob: BlobProgress, { failure }: Report): void {
    const file = progress.open.find(({ blobs }) => blobs.includes(blob))!;
    if (!failure) {
      file.blobs = file.blobs.filter((each) => each !== blob);
      progress.confirmedBlobs++;
      return;
    }
    blob.error = failure.message;
    const problem = `ADX did not take blob ${blob.index + 1} of ${file.add.path}: ${failure.message}`;
    if (failure.isTransient && blob.attempts < MAX_ATTEMPTS) {
      Object.assign(blob, newAttempt(Date.now() + FIRST_RETRY_MS * 4 ** (blob.attempts - 1)));
      this.context.logger.warn({}, `${problem} It will be sent again.`);
    } else {
      blob.state = 'failed';
      this.context.logger.error({}, `${problem} It is sent again when the pipeline next starts.`);
    }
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
    return this.context.sink.put(this.path, Buffer.from(JSON.stringify(this.progress)));
  }
}

function newAttempt(sendAt: number): Pick<BlobProgress, 'id' | 'state' | 'sendAt'> {
  return { id: randomUUID(), state: 'due', sendAt };
}

function isDue({ state, sendAt }: BlobProgress): boolean {
  return state !== 'failed' && sendAt <= Date.now();
}
