/** Narrows an unexpected error of a conversion down to the files that cause it, so that the others can load. */
import { isUnexpected, RejectedDataError } from '../convert/errors.js';
import type { ConvertJob, FileOutcome, SourceFile } from '../convert/job.js';
import { ConfigError, LandfallError, messageOf } from '../errors.js';

/** How many files of a batch, or of a page of the listing, are tried in search of a good one. */
const WITNESSES = 32;
const MAX_CAUSE_LENGTH = 300;

export interface Converter<Result> {
  convert(job: ConvertJob): Promise<Result>;
  /** Removes what a trial has stored. */
  discard(result: Result): Promise<void>;
  /** Some files of the source that are not in the batch. */
  bystanders(): Promise<SourceFile[]>;
  signal?: AbortSignal;
}

/** The result is that of one conversion of all the other files, so the trials leave no trace in it. */
export async function convertWithoutCulprits<Result extends { outcomes: FileOutcome[] }>(
  job: ConvertJob,
  converter: Converter<Result>,
): Promise<Result> {
  const search = new Search(job, converter);
  for (;;) {
    const files = job.files.filter((file) => !search.causes.has(file));
    try {
      const result = await converter.convert({ ...job, files });
      let next = 0;
      return { ...result, outcomes: job.files.map((file) => search.outcomeOf(file) ?? result.outcomes[next++]!) };
    } catch (error) {
      if (converter.signal?.aborted || !isUnexpected(error)) throw error;
      await search.blame(files, error);
    }
  }
}

class Search<Result extends { outcomes: FileOutcome[] }> {
  /** For each file that has failed on its own. */
  readonly causes = new Map<SourceFile, string>();
  private hasConverted = false;

  constructor(
    private readonly job: ConvertJob,
    private readonly converter: Converter<Result>,
  ) {}

  outcomeOf(file: SourceFile): FileOutcome | undefined {
    const cause = this.causes.get(file);
    if (cause === undefined) return undefined;
    return {
      status: 'quarantined',
      reason: `Converting it gave an unexpected error (${cause}). Please report that. To load the file, change the value or the expression at fault, or run \`landfall reload\` after an upgrade.`,
    };
  }

  /** Finds at least one more culprit among these files, which have failed together, or throws. */
  async blame(files: SourceFile[], error: unknown): Promise<void> {
    const known = this.causes.size;
    await this.assertSomeConvert(files, error);
    await this.bisect(files.filter((file) => !this.causes.has(file)));
    if (this.causes.size > known) return;
    throw new LandfallError(
      `A batch gave an unexpected error that none of its files gives alone (${causeOf(error)}). Nothing was committed. Run again, with a lower maxFilesPerTrigger if it recurs, and please report it.`,
      { cause: error },
    );
  }

  /** An error that every file gives is the fault of none. A file with no other beside it has to take the blame. */
  private async assertSomeConvert(files: SourceFile[], error: unknown): Promise<void> {
    const failed: { path: string; cause: string }[] = [];
    const tryEach = async (witnesses: SourceFile[]): Promise<void> => {
      for (const file of witnesses) {
        const cause = this.hasConverted ? undefined : await this.causeIn([file]);
        if (cause !== undefined) failed.push({ path: file.path, cause });
      }
    };
    await tryEach(spreadOver(files));
    if (!this.hasConverted) await tryEach(await this.converter.bystanders());
    if (this.hasConverted || failed.length < 2) return;
    throw new LandfallError(
      `All ${failed.length} files that were tried give an unexpected error, so none is quarantined. The first is ${failed[0]!.path} (${failed[0]!.cause}). Check transform and the schema options, or remove the files, and please report it.`,
      { cause: error },
    );
  }

  private async bisect(files: SourceFile[]): Promise<void> {
    if (files.length === 0 || (await this.causeIn(files)) === undefined || files.length === 1) return;
    const middle = Math.ceil(files.length / 2);
    await this.bisect(files.slice(0, middle));
    await this.bisect(files.slice(middle));
  }

  /** Undefined unless a trial of these files gives an unexpected error. */
  private async causeIn(files: SourceFile[]): Promise<string | undefined> {
    let result: Result;
    try {
      result = await this.converter.convert({ ...this.job, files, isTrial: true });
    } catch (error) {
      // A part of the batch may lack a column that the config needs. A stop that is meant comes again in the end.
      if (error instanceof ConfigError || error instanceof RejectedDataError) return undefined;
      if (this.converter.signal?.aborted || !isUnexpected(error)) throw error;
      if (files.length === 1 && this.job.files.includes(files[0]!)) this.causes.set(files[0]!, causeOf(error));
      return causeOf(error);
    }
    await this.converter.discard(result);
    this.hasConverted ||= result.outcomes.some((outcome) => outcome.status === 'loaded' && outcome.rows > 0);
    return undefined;
  }
}

/** Others at each try, so that a good file among many bad ones is found in the end. */
export function spreadOver<File>(files: File[]): File[] {
  const step = Math.ceil(files.length / WITNESSES);
  const first = Math.floor(Math.random() * step);
  return files.filter((_, at) => at % step === first);
}

/** DuckDB adds the query, or a stack, on further lines. */
function causeOf(error: unknown): string {
  return messageOf(error).split('\n')[0]!.slice(0, MAX_CAUSE_LENGTH).toWellFormed();
}
