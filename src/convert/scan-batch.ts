/**
 * Scans a batch into staged files of one schema. The first pass learns from every record and stages as it goes; a second
 * pass stages again only the pieces whose schema turned out not to be the batch's.
 */
import { mergeSchemas } from '../schema/join.js';
import type { WorkingSchema } from '../schema/learner.js';
import { signatureOf, type StructNode } from '../schema/tree.js';
import { RejectedDataError } from './errors.js';
import type { ConvertContext, ConvertJob } from './job.js';
import type { PieceResult, PieceTask, Unit, UnitResult } from './pieces/piece.js';

/** Below this, a second pass costs less than a sample for every batch. */
const SAMPLE_WORTH_BYTES = 2 * 1024 * 1024;

export interface ScannedBatch {
  root: StructNode;
  /** Those whose rows stand, all staged under `root`. */
  pieces: PieceResult[];
  /** Of the files that did not fail. */
  units: { unit: Unit; result: UnitResult }[];
  /** By position in the batch. */
  failures: Map<number, NonNullable<UnitResult['failure']>>;
}

/** Threads, or the workers of a cluster. */
export interface PieceRunner {
  /** Results are in the order of the tasks. */
  run(tasks: PieceTask[], onDone: (task: PieceTask) => void, signal?: AbortSignal): Promise<PieceResult[]>;
  /** Equal for two trees exactly when rows that were staged under one can stand under the other. */
  layoutOf(root: StructNode): string;
}

interface Piece {
  units: Unit[];
  result: PieceResult;
}

export class BatchScan {
  private readonly failures: ScannedBatch['failures'] = new Map();

  constructor(
    private readonly job: ConvertJob,
    private start: WorkingSchema,
    private readonly context: ConvertContext,
    private readonly runner: PieceRunner,
  ) {}

  /** `conform` may change the schema that was learned, before the rows are staged for good. */
  async run(plan: Unit[][], conform: (root: StructNode) => void): Promise<ScannedBatch> {
    const { base, sampled } = await this.sample(plan);
    conform(base);
    const first = await this.pass(plan, base, 'learn');
    const unsplit = withWholeFiles(first);
    if (unsplit) {
      // A part may have failed only because it was cut in the wrong place.
      for (const { position } of unsplit.flat()) this.failures.delete(position);
      return this.run(unsplit, conform);
    }
    const learned = this.surviving(first);
    const stagedAs = learned.map(({ result }) => (result.staged ? this.runner.layoutOf(result.root) : undefined));
    const root = this.merge([base, ...learned.map(({ result }) => result.root)]);
    const asLearned = signatureOf(root);
    conform(root);

    // A file that fails after it has taught the schema must leave no columns behind, so the batch starts over without it.
    const failedSoFar = this.failures.size;
    const sampleMisled =
      signatureOf(base) !== signatureOf(this.start.root) && sampled.some((unit) => this.failed(unit));
    if (sampleMisled) return this.run(this.withoutFailed(plan), conform);
    if (signatureOf(root) !== asLearned) {
      // The table's own types may widen or gain fields, which takes learning again.
      this.start = { ...this.start, root };
      return this.run(this.withoutFailed(plan), conform);
    }
    const layout = this.runner.layoutOf(root);
    const current = learned.filter((_, at) => stagedAs[at] === layout);
    const stale = learned.filter((piece) => !current.includes(piece)).map(({ units }) => units);
    const pieces = [...current, ...(await this.pass(this.withoutFailed(stale), root, 'stage'))];
    if (this.failures.size > failedSoFar) return this.run(this.withoutFailed(plan), conform);

    const units = pieces.flatMap((piece) => piece.units.map((unit, at) => ({ unit, result: piece.result.units[at]! })));
    return {
      root,
      pieces: pieces.map(({ result }) => result),
      units: units.filter(({ unit }) => !this.failed(unit)),
      failures: this.failures,
    };
  }

  /** A look at the first records usually finds the whole schema, which saves the second pass. */
  private async sample(plan: Unit[][]): Promise<{ base: StructNode; sampled: Unit[] }> {
    if (bytesOf(plan.flat()) < SAMPLE_WORTH_BYTES && plan.length < 2) return { base: this.start.root, sampled: [] };
    const { units, result } = (await this.pass(plan.slice(0, 1), this.start.root, 'sample'))[0]!;
    const sampled = units.slice(0, result.units.length + 1).filter((_, at) => !result.units[at]?.failure);
    return { base: this.merge([result.root]), sampled };
  }

  private failed({ position }: Unit): boolean {
    return this.failures.has(position);
  }

  private withoutFailed(plan: Unit[][]): Unit[][] {
    return plan.map((units) => units.filter((unit) => !this.failed(unit))).filter((units) => units.length > 0);
  }

  private merge([first, ...rest]: [StructNode, ...StructNode[]]): StructNode {
    return mergeSchemas([structuredClone(first), ...rest], this.job.rules);
  }

  private async pass(plan: Unit[][], root: StructNode, goal: PieceTask['goal']): Promise<Piece[]> {
    const { source, reader, rules, shape, badRecords } = this.job;
    const { folder, signal, onProgress } = this.context;
    const shared = {
      settings: { source, reader, rules, shape, badRecords },
      schema: { ...this.start, root },
      goal,
      folder,
    };
    const tasks = plan.map((units, at) => ({ ...shared, units, rank: goal === 'sample' ? 0 : at + 1 }));
    const results = await this.runner.run(
      tasks,
      ({ units }) => goal === 'learn' && onProgress?.(bytesOf(units)),
      signal,
    );
    const rejection = results.find((result) => result.rejection !== undefined)?.rejection;
    const replans = results.some(({ units }) => units.some(({ cannotSplit }) => cannotSplit));
    if (rejection !== undefined && !(replans && goal === 'learn')) throw new RejectedDataError(rejection);

    const pieces = plan.map((units, at) => ({ units, result: results[at] ?? { root, units: [], staged: false } }));
    if (goal !== 'sample') this.noteFailures(pieces);
    if (goal === 'learn') numberLines(pieces);
    return pieces;
  }

  private noteFailures(pieces: Piece[]): void {
    for (const { units, result } of pieces) {
      result.units.forEach(({ failure }, at) => {
        // What looks damaged may only have been half written.
        if (failure && this.failures.get(units[at]!.position)?.status !== 'changed')
          this.failures.set(units[at]!.position, failure);
      });
    }
  }

  /** Leaves out the pieces that hold nothing but failed files, which covers every part of a file that failed in one. */
  private surviving(pieces: Piece[]): Piece[] {
    return pieces.filter(({ units }) => units.some((unit) => !this.failed(unit)));
  }
}

/** The plan with one unit for each file that refused to be read in parts; undefined if none did. */
function withWholeFiles(pieces: Piece[]): Unit[][] | undefined {
  const whole = new Set(
    pieces.filter(({ result }) => result.units[0]?.cannotSplit).map(({ units }) => units[0]!.position),
  );
  if (whole.size === 0) return undefined;
  return pieces.flatMap(({ units }) => {
    const { position, file, part } = units[0]!;
    if (!whole.has(position)) return [units];
    return part?.start === 0 ? [[{ position, file }]] : [];
  });
}

function bytesOf(units: Unit[]): number {
  return units.reduce((sum, { file, part }) => sum + (part ? part.end - part.start : file.size), 0);
}

/** The parts of a file are pieces of their own, in order. */
function numberLines(pieces: Piece[]): void {
  let lines = 0;
  for (const {
    units: [unit],
    result,
  } of pieces) {
    if (!unit?.part) continue;
    if (unit.part.start === 0) lines = 0;
    unit.linesBefore = lines;
    lines += result.units[0]?.lines ?? 0;
  }
}
