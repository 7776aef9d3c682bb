/**
 * Scans a batch into staged files of one schema. The first pass learns from every record and stages as it goes; a second
 * pass stages again only the pieces whose schema turned out not to be the batch's.
 */
import { isTable } from '../schema/format-traits.js';
import { inOrderSeen, joinSchemas } from '../schema/infer/join.js';
import type { WorkingSchema } from '../schema/infer/learner.js';
import { signatureOf } from '../schema/signature.js';
import { startingSchema } from '../schema/starting-schema.js';
import type { StructNode } from '../schema/tree.js';
import { correctDecimalMarks } from './batch-decimals.js';
import { RejectedDataError } from './errors.js';
import type { ConvertContext, ConvertJob } from './job.js';
import { brokenFileFailure } from './pieces/file-failure.js';
import { bytesToRead, isContinued } from './pieces/file-input.js';
import type { PieceResult, PieceTask, ScannedSplit, Split, SplitResult } from './pieces/piece.js';
import { ownWritingOf } from './staging/own-writing.js';
import { conformToTable } from './table-columns.js';

/** Below this, a second pass costs less than a sample for every batch. */
const SAMPLE_WORTH_BYTES = 2 * 1024 * 1024;

export interface ScannedBatch {
  root: StructNode;
  /** The pieces whose rows go into the table. All were staged under `root`. */
  pieces: PieceResult[];
  /** The splits of the files that did not fail. */
  splits: ScannedSplit[];
  /** By position in the batch. */
  failures: Map<number, NonNullable<SplitResult['failure']>>;
}

/** Threads, or the workers of a cluster. */
export interface PieceRunner {
  /** Results are in the order of the tasks. */
  run(tasks: PieceTask[], onDone: (task: PieceTask) => void, signal?: AbortSignal): Promise<PieceResult[]>;
  /** Equal for two trees exactly when rows that were staged under one can stand under the other. */
  layoutOf(root: StructNode): string;
}

interface Piece {
  splits: Split[];
  result: PieceResult;
  /** The layout of its rows, noted before the join changes its tree. Undefined if it kept no rows. */
  stagedAs: string | undefined;
}

interface Learned {
  root: StructNode;
  pieces: Piece[];
}

interface Sample {
  root: StructNode;
  /** The splits that the sample has learned from. */
  splits: Split[];
}

export class BatchScan {
  private readonly failures: ScannedBatch['failures'] = new Map();
  private start: WorkingSchema;

  constructor(
    private readonly job: ConvertJob,
    private plan: Split[][],
    private readonly context: ConvertContext,
    private readonly runner: PieceRunner,
  ) {
    this.start = startingSchema(job.state, job.rules, job.shape);
    conformToTable(this.start.root, job);
  }

  /** An attempt can show that its plan or its starting schema was wrong. It then corrects that, and the next one starts. */
  async run(): Promise<ScannedBatch> {
    for (;;) {
      const learned = await this.learn();
      const batch = learned && (await this.stageUnder(learned));
      if (batch) return batch;
      this.plan = this.withoutFailed(this.plan);
    }
  }

  /** The first pass. Gives the batch's schema, or undefined if the pass must be made again. */
  private async learn(): Promise<Learned | undefined> {
    const sample = await this.sample();
    const scanned = await this.pass(this.plan, sample.root, 'learn');
    numberLines(scanned);
    if (this.rejoinFiles(scanned)) return undefined;
    this.failBrokenFiles(scanned);
    if (this.wasMisledBy(sample) || this.correctDecimalMarks(scanned)) return undefined;

    const pieces = scanned.filter(({ splits }) => splits.some((split) => !this.failed(split)));
    const root = joinSchemas(
      sample.root,
      pieces.map(({ result }) => result.root),
      this.job.rules,
    );
    const learned = root ? { root, pieces } : await this.learnInOrder(sample.root);
    return learned && !this.adoptTableTypes(learned.root) ? learned : undefined;
  }

  /** Where the order of the records matters, each piece starts from the schema of the one before. Undefined if a file fails. */
  private async learnInOrder(root: StructNode): Promise<Learned | undefined> {
    const failedSoFar = this.failures.size;
    const pieces: Piece[] = [];
    for (const splits of this.withoutFailed(this.plan)) {
      pieces.push(...(await this.pass([splits], root, 'learn', pieces.length + 1)));
      root = inOrderSeen(pieces.at(-1)!.result.root, this.job.rules);
    }
    return this.failures.size > failedSoFar ? undefined : { root, pieces };
  }

  /** A file's reader goes by its first rows. True if the whole batch shows that one read its numbers by the wrong mark. */
  private correctDecimalMarks(pieces: Piece[]): boolean {
    const { reader } = this.job;
    return isTable(reader) && correctDecimalMarks(this.loadedSplits(pieces), this.start.decimalMarks ?? [], reader);
  }

  /** A look at the first records usually finds the whole schema, which saves the second pass. */
  private async sample(): Promise<Sample> {
    const { plan, start } = this;
    if (bytesOf(plan.flat()) < SAMPLE_WORTH_BYTES && plan.length < 2) return { root: start.root, splits: [] };
    const { splits, result } = (await this.pass(plan.slice(0, 1), start.root, 'sample', 0))[0]!;
    const root = inOrderSeen(structuredClone(result.root), this.job.rules);
    conformToTable(root, this.job);
    // The sample may have ended inside a split, which then has no result.
    return { root, splits: splits.slice(0, result.splits.length + 1).filter((_, at) => !result.splits[at]?.failure) };
  }

  /** Plans to read in one go each file that was cut inside a record. True if there is one. */
  private rejoinFiles(pieces: Piece[]): boolean {
    const plan = withWholeFiles(pieces);
    if (!plan) return false;
    // A split may have failed only because it was cut in the wrong place.
    for (const { position } of plan.flat()) this.failures.delete(position);
    this.plan = plan;
    return true;
  }

  /** A whole file is judged where it is read. One that was cut into ranges can only be judged here. */
  private failBrokenFiles(pieces: Piece[]): void {
    const ranges = new Map<number, SplitResult[]>();
    for (const { split, result } of this.loadedSplits(pieces))
      if (split.range && !isContinued(split.file))
        ranges.set(split.position, [...(ranges.get(split.position) ?? []), result]);
    for (const [position, results] of ranges) {
      const failure = brokenFileFailure(results, this.job.reader);
      if (failure) this.failures.set(position, failure);
    }
  }

  /** A file that fails must leave no columns behind, and the sample may have taken some from it. */
  private wasMisledBy({ root, splits }: Sample): boolean {
    return signatureOf(root) !== signatureOf(this.start.root) && splits.some((split) => this.failed(split));
  }

  /**
   * Gives new columns the types that the table already has for them. True if that changed any: those types may have to
   * widen or gain fields, so they become the start of the next attempt.
   */
  private adoptTableTypes(root: StructNode): boolean {
    const asLearned = signatureOf(root);
    conformToTable(root, this.job);
    if (signatureOf(root) === asLearned) return false;
    this.start = { ...this.start, root };
    return true;
  }

  /** The second pass, over the pieces that were not staged under `root`. Undefined if a file fails only now. */
  private async stageUnder({ root, pieces: learned }: Learned): Promise<ScannedBatch | undefined> {
    const failedSoFar = this.failures.size;
    const layout = this.runner.layoutOf(root);
    const current = learned.filter(({ stagedAs }) => stagedAs === layout);
    const stale = learned.filter(({ stagedAs }) => stagedAs !== layout).map(({ splits }) => splits);
    const pieces = [...current, ...(await this.pass(this.withoutFailed(stale), root, 'stage'))];
    if (this.failures.size > failedSoFar) return undefined;
    return {
      root,
      pieces: pieces.map(({ result }) => result),
      splits: this.loadedSplits(pieces),
      failures: this.failures,
    };
  }

  private loadedSplits(pieces: Piece[]): ScannedSplit[] {
    const all = pieces.flatMap(({ splits, result }) =>
      splits.map((split, at) => ({ split, result: result.splits[at]! })),
    );
    return all.filter(({ split }) => !this.failed(split));
  }

  private failed({ position }: Split): boolean {
    return this.failures.has(position);
  }

  private withoutFailed(plan: Split[][]): Split[][] {
    return plan.map((splits) => splits.filter((split) => !this.failed(split))).filter((splits) => splits.length > 0);
  }

  private async pass(
    plan: Split[][],
    root: StructNode,
    goal: PieceTask['goal'],
    firstRank: number = 1,
  ): Promise<Piece[]> {
    const { source, rootFolders, reader, rules, shape, badRecords } = this.job;
    const { folder, signal, onProgress } = this.context;
    const shared = {
      settings: { source, rootFolders, reader, rules, shape, badRecords, ownWriting: ownWritingOf(this.job) },
      schema: { ...this.start, root },
      goal,
      folder,
    };
    const tasks = plan.map((splits, at) => ({ ...shared, splits, rank: firstRank + at }));
    const results = await this.runner.run(
      tasks,
      ({ splits }) => goal === 'learn' && onProgress?.(bytesOf(splits)),
      signal,
    );
    const unexpected = results.find((result) => result.unexpected !== undefined)?.unexpected;
    if (unexpected !== undefined) throw new Error(unexpected);
    const rejection = results.find((result) => result.rejection !== undefined)?.rejection;
    const replans = results.some(({ splits }) => splits.some(({ cannotSplit }) => cannotSplit));
    // A split that began inside a record sees broken records that the whole file does not have.
    if (rejection !== undefined && !(replans && goal === 'learn')) throw new RejectedDataError(rejection);

    const pieces = plan.map((splits, at): Piece => {
      const result = results[at] ?? { root, splits: [], staged: false };
      return { splits, result, stagedAs: result.staged ? this.runner.layoutOf(result.root) : undefined };
    });
    if (goal !== 'sample') this.noteFailures(pieces);
    return pieces;
  }

  private noteFailures(pieces: Piece[]): void {
    for (const { splits, result } of pieces) {
      result.splits.forEach(({ failure }, at) => {
        // `changed` wins over `quarantined`: a file that looks damaged may only have been half written.
        if (failure && this.failures.get(splits[at]!.position)?.status !== 'changed')
          this.failures.set(splits[at]!.position, failure);
      });
    }
  }
}

/** The plan with one split for each file that was cut inside a record; undefined if none was. */
function withWholeFiles(pieces: Piece[]): Split[][] | undefined {
  const whole = new Set(
    pieces.filter(({ result }) => result.splits[0]?.cannotSplit).map(({ splits }) => splits[0]!.position),
  );
  if (whole.size === 0) return undefined;
  return pieces.flatMap(({ splits }) => {
    const { position, file, range } = splits[0]!;
    if (!whole.has(position)) return [splits];
    return range?.start === 0 ? [[{ position, file }]] : [];
  });
}

function bytesOf(splits: Split[]): number {
  return splits.reduce((sum, split) => sum + storedBytesOf(split), 0);
}

function storedBytesOf({ file, range, unpacked }: Split): number {
  if (!range) return bytesToRead(file);
  return Math.round((range.end - range.start) * (unpacked ? file.size / unpacked.size : 1));
}

/** Tells each range of a file how many lines precede it. The ranges are pieces of their own, in order. */
function numberLines(pieces: Piece[]): void {
  let lines = 0;
  for (const {
    splits: [split],
    result,
  } of pieces) {
    if (!split?.range) continue;
    if (split.range.start === 0) lines = 0;
    split.linesBefore = lines;
    lines += result.splits[0]?.lines ?? 0;
  }
}
