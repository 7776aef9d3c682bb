/** Lists the landing zone, and says what keeps its files from being seen. */
import { existsSync } from 'node:fs';
import { pathWithin } from '../../../config/locations.js';
import type { FileFilter } from '../../../discovery/file-filter.js';
import type { Links } from '../../../discovery/links.js';
import { listFiles } from '../../../discovery/listing.js';
import { whyUnmatched } from '../../../discovery/unmatched.js';
import { isWithin } from '../../../storage/local-places.js';
import type { ObjectInfo } from '../../../storage/object-store.js';
import type { SourceContext } from '../source.js';

/** A cloud charges for each listing, so an idle daemon seldom looks for a reason. */
const EXPLAIN_EVERY_MS = 600_000;

export class Survey {
  /** The paths that the last listing could not look at, without a final slash. The root is the empty one. */
  blindSpots: string[] = [];
  /** What the last listing warned of, so that a lasting problem is told once. */
  private problems = new Set<string>();
  private unmatched: string | undefined;
  private explainAt = 0;

  constructor(
    private readonly context: SourceContext,
    private readonly filter: FileFilter,
    private readonly links: Links | undefined,
  ) {}

  async *pages(onFile?: (file: ObjectInfo) => void): AsyncGenerator<ObjectInfo[]> {
    const { source, ledger, logger, signal } = this.context;
    const problems = new Set<string>();
    const blindSpots: string[] = [];
    const onProblem = (problem: string, path: string): void => {
      if (!this.problems.has(problem) && !problems.has(problem)) logger.warn({}, problem);
      problems.add(problem);
      blindSpots.push(path.replace(/\/$/, ''));
    };
    let hasMatch = false;
    for await (const page of listFiles(source, this.filter, {
      onProblem,
      onFile,
      onLink: (link) => this.links?.add(link),
    })) {
      if (signal.aborted) return;
      hasMatch = true;
      yield page;
    }
    ledger.set('unlisted', blindSpots);
    const folder = source.localPath?.('');
    if (folder !== undefined && !existsSync(folder))
      onProblem(`The landing folder ${folder} does not exist. Create it, or check source.path.`, '');
    else if (!hasMatch) await this.explainNoMatch();
    this.problems = problems;
    this.blindSpots = blindSpots;
  }

  /** The files that a second filter accepts too. It is for a repair, and notes nothing. */
  async *pagesWithin(part: FileFilter): AsyncGenerator<ObjectInfo[]> {
    const { source, logger } = this.context;
    const onProblem = (problem: string): void => logger.warn({}, problem);
    // A link anywhere may lead to one of them.
    const filter = this.links ? this.filter : part;
    for await (const page of listFiles(source, filter, { onProblem, onLink: (link) => this.links?.add(link) }))
      yield page.filter((file) => part.accepts(file) && this.filter.accepts(file));
  }

  private async explainNoMatch(): Promise<void> {
    const { config, source, ledger, logger } = this.context;
    if (Date.now() < this.explainAt) return;
    this.explainAt = source.localPath ? 0 : Date.now() + EXPLAIN_EVERY_MS;
    const { root, clean, badRecords } = config.source;
    const own = [
      config.sink.root.url,
      config.checkpointLocation,
      config.file,
      clean?.moveTo?.url,
      badRecords?.url,
    ].flatMap((place) => (place && pathWithin(root.url, place)) || []);
    const isOwn = (path: string): boolean => own.some((place) => isWithin(place, path));
    // The credentials may allow a listing only below the glob's prefix.
    const leftOut = await whyUnmatched(source, config.source, isOwn).catch(() => []);
    // Markers such as _SUCCESS stay behind in a landing zone that is emptied.
    const told = leftOut.filter(({ isByOption }) => isByOption || !ledger.get('head'));
    const causes = told.map(({ cause }) => cause).join();
    if (told.length > 0 && causes !== this.unmatched) {
      const reasons = told.map(({ example, cause }) => `${example} is left out because ${cause}.`);
      logger.warn({}, `${source.urlOf('')} has files, but none to load. ${reasons.join(' ')}`);
    }
    this.unmatched = causes;
  }
}
