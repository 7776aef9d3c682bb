/**
 * Converts a batch on workers. They get the very pieces that threads would, and their schemas are joined by the same code,
 * so the table is the one that a single process makes.
 */
import { setMaxListeners } from 'node:events';
import type { ConvertJob } from '../convert/job.js';
import { checkRowCount, resultOf } from '../convert/output/write-rows.js';
import type { PieceTask, Split, SplitResult } from '../convert/pieces/piece.js';
import { planPieces } from '../convert/pieces/plan-pieces.js';
import { BatchScan, type PieceRunner } from '../convert/scan-batch.js';
import { nameColumns } from '../convert/table-columns.js';
import { discardDataFiles } from '../delta/write/data-files.js';
import type { WriteTarget } from '../delta/write/write-target.js';
import { ConfigError, LandfallError } from '../errors.js';
import type { Converted, Producer, ProducerContext } from '../pipeline/produce.js';
import { signatureOf } from '../schema/signature.js';
import type { StructNode } from '../schema/tree.js';
import { readWhole } from '../storage/object-store.js';
import { Dispatcher } from './dispatcher.js';
import { identityOf, type Answer, type Identity } from './protocol.js';

/** A piece that kills workers is cut into this many, again and again, until one file is left. */
const SUSPECT_GROUPS = 8;
const KILLS_WORKERS: SplitResult = {
  ...{ rows: 0, rescuedRows: 0, corruptRecords: 0, droppedValues: 0, records: 0, lines: 0, rescues: [], notices: [] },
  failure: {
    status: 'quarantined',
    reason: 'Every worker that tried it died or hung. Check their logs and memory, then run `landfall reload`.',
  },
};

export function coordinate(context: ProducerContext): Producer {
  let dispatcher = new Dispatcher(context);
  const identity = identityOf(context.config);
  return {
    produce(job, target, onProgress): Promise<Converted> {
      // A refusal between batches may have been mended since.
      if (dispatcher.isRefused) dispatcher = new Dispatcher(context);
      return new RemoteBatch(context, dispatcher, identity, job, target).produce(onProgress);
    },
    close: () => dispatcher.close(),
  };
}

class RemoteBatch implements PieceRunner {
  /** Also those that the batch's schema has overtaken, whose data files must go. */
  private readonly answers: Answer[] = [];
  private readonly ended = new AbortController();

  constructor(
    private readonly context: ProducerContext,
    private readonly dispatcher: Dispatcher,
    private readonly identity: Identity,
    private readonly job: ConvertJob,
    private readonly target: WriteTarget,
  ) {
    setMaxListeners(0, this.ended.signal);
  }

  async produce(onProgress: (bytes: number) => void): Promise<Converted> {
    const { job } = this;
    const { source, sink, signal } = this.context;
    const end = (): void => this.ended.abort();
    let kept: Answer[] = [];
    signal.addEventListener('abort', end);
    try {
      signal.throwIfAborted();
      const scan = new BatchScan(job, await planPieces(job, source), { folder: '', signal, onProgress }, this);
      const batch = await this.dispatcher.during(() => scan.run(), this.ended.signal, end);
      const stored = (batch.pieces as Answer[]).flatMap((answer) => answer.stored ?? []);
      const fileChecks = stored.flatMap((each) => each.fileChecks);
      checkRowCount(
        batch,
        stored.reduce((sum, { rows }) => sum + rows, 0),
        fileChecks,
      );
      const columns = stored.find((each) => each.rows > 0 || each.fileChecks.length > 0)?.columns ?? job.tableColumns;
      const result = resultOf(batch, job, {
        columns,
        fileChecks,
        warnings: stored.flatMap(({ warnings }) => warnings),
      });
      kept = batch.pieces;
      return { ...result, adds: stored.flatMap(({ adds }) => adds) };
    } finally {
      end();
      signal.removeEventListener('abort', end);
      const spare = this.answers
        .filter((answer) => !kept.includes(answer))
        .flatMap((answer) => answer.stored?.adds ?? []);
      // What cannot be removed now is left to vacuum.
      await discardDataFiles(sink, spare).catch(() => undefined);
    }
  }

  /** A worker's files have their column names in them, which depend on more than the tree. */
  layoutOf(root: StructNode): string {
    return signatureOf(root) + JSON.stringify(nameColumns(root, this.job).leaves.map(({ name }) => name));
  }

  run(tasks: PieceTask[], onDone: (task: PieceTask) => void): Promise<Answer[]> {
    return Promise.all(tasks.map((task) => this.convert(task).finally(() => onDone(task))));
  }

  private async convert(task: PieceTask): Promise<Answer> {
    const answer = await this.ask(task);
    if (answer) return answer;
    // A sample only saves time. The pass that follows will meet the same file, and find it.
    if (task.goal === 'sample') return { root: task.schema.root, splits: [], staged: false };
    const killers = await this.findKillers(task, task.splits);
    const others = task.splits.filter((split) => !killers.includes(split));
    const rest = await this.ask({ ...task, splits: others });
    if (!rest)
      throw new LandfallError(
        `Workers keep dying on ${others[0]!.file.path} and the files after it, though on none of them alone. Give them more memory.`,
      );
    if (rest.rejection === undefined)
      rest.splits = task.splits.map((split) => rest.splits[others.indexOf(split)] ?? KILLS_WORKERS);
    return rest;
  }

  /** A file is blamed only after it has killed workers on its own, apart from the ticket that raised the suspicion. */
  private async findKillers(task: PieceTask, suspects: Split[]): Promise<Split[]> {
    const size = Math.ceil(suspects.length / SUSPECT_GROUPS);
    const killers: Split[] = [];
    // In turn, so that one group's death does not take another's job with it.
    for (let at = 0; at < suspects.length; at += size) {
      const splits = suspects.slice(at, at + size);
      if (!(await this.ask({ ...task, splits })))
        killers.push(...(splits.length === 1 ? splits : await this.findKillers(task, splits)));
    }
    return killers;
  }

  private async ask({ splits, schema, goal, rank }: PieceTask): Promise<Answer | undefined> {
    if (splits.length === 0) return { root: structuredClone(schema.root), splits: [], staged: true };
    const { rootFolders, state, tableColumns, partitionBy, compression, ingestedAt, isTrial } = this.job;
    const ticket = {
      identity: this.identity,
      task: { splits, schema, goal, rank },
      batch: { rootFolders, state, tableColumns, partitionBy, compression, ingestedAt, isTrial },
      target: this.target,
    };
    const path = await this.dispatcher.dispatch(ticket, this.ended.signal);
    if (path === undefined) return undefined;
    const { sink } = this.context;
    const answer = JSON.parse((await readWhole(sink, path)).toString()) as Answer;
    this.answers.push(answer);
    await sink.delete(path);
    if (answer.configError !== undefined) throw new ConfigError(answer.configError);
    return answer;
  }
}
