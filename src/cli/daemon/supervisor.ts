/** Keeps one job running for each config, and follows the configs when they are read again. */
import { resolve } from 'node:path';
import type { Logger } from 'pino';
import { configFilesOf, loadEach, type Loaded } from '../../config/config-set.js';
import type { PipelineConfig } from '../../config/pipeline-config.js';
import { LandfallError, LastingError, messageOf } from '../../errors.js';
import { plural } from '../../pipeline/report.js';
import { EXIT, statusOf, worstStatus } from '../exit-status.js';

export interface JobControls {
  logger: Logger;
  /** Asks the job to end once its open batch has. */
  retire: AbortSignal;
  /** To call once the config has proved to fit. */
  onReady(): void;
}

export interface Job {
  /** Gives an exit status. */
  run(config: PipelineConfig, controls: JobControls): Promise<number>;
  /** Whether the config has anything for this job. */
  takes?(config: PipelineConfig): boolean;
  /** Throws if a changed config should not replace the one that runs. */
  check?(config: PipelineConfig): Promise<void>;
  /** Hears of all configs before any starts, and of each later change. */
  onChange?(members: readonly Member[]): Promise<void>;
}

/** One config file. */
export interface Member {
  file: string;
  /** The config that runs, or ran last. */
  config?: PipelineConfig | undefined;
  /** Why the file's present content does not run. */
  problem?: string | undefined;
  running?: { retire: AbortController; ended: Promise<void> } | undefined;
  status: number;
}

/** While others run, no service manager restarts a pipeline that a passing fault has ended. */
const RESTART_MS = 30_000;

export class Supervisor {
  private members = new Map<string, Member>();
  private readonly mayRestart = new WeakSet<Member>();
  private reloading: Promise<void> = Promise.resolve();
  private isReloading = false;
  private isOver = false;
  private onEvent = (): void => {};

  constructor(
    private readonly args: string[],
    private readonly job: Job,
    private readonly logger: Logger,
    private readonly stop: AbortSignal,
  ) {}

  /** Ends when no job runs any more. Gives the worst exit status. */
  async run(configs: Loaded[], isDaemon: boolean): Promise<number> {
    const reload = (): void => void (this.reloading = this.reloading.then(() => this.reload()));
    if (isDaemon) process.on('SIGHUP', reload);
    // A signal's listener alone does not keep a process alive.
    const keepAlive = setInterval(() => isDaemon && this.restartFailed(), RESTART_MS);
    this.stop.addEventListener('abort', () => this.onEvent());
    await (this.reloading = this.follow(configs));
    while (this.isBusy()) await new Promise<void>((resolve) => (this.onEvent = resolve));
    this.isOver = true;
    clearInterval(keepAlive);
    await this.job.onChange?.([]);
    return worstStatus([...this.members.values()].map(({ status }) => status));
  }

  /** A folder that was emptied may be filled again. */
  private isBusy(): boolean {
    const all = [...this.members.values()];
    return this.isReloading || all.some(({ running }) => running) || (all.length === 0 && !this.stop.aborted);
  }

  private async reload(): Promise<void> {
    if (this.isOver || this.stop.aborted) return;
    this.isReloading = true;
    try {
      await this.follow(await loadEach(this.runningFirst(configFilesOf(this.args))));
      const running = [...this.members.values()].filter((member) => member.running).length;
      this.logger.info({ running }, `Read the configs again; ${plural(running, 'pipeline')} running`);
    } catch (error) {
      this.logger.error({}, `Cannot read the configs again, so all goes on as it was: ${messageOf(error)}`);
    } finally {
      this.isReloading = false;
      this.onEvent();
    }
  }

  /** Of two configs that clash the later is refused, and that must be the newcomer. */
  private runningFirst(files: string[]): string[] {
    const rank = (file: string): number => (this.members.get(resolve(file))?.running ? 0 : 1);
    return files.toSorted((a, b) => rank(a) - rank(b));
  }

  private async follow(all: Loaded[]): Promise<void> {
    const wanted = all.filter(({ config }) => !config || (this.job.takes?.(config) ?? true));
    const before = this.members;
    const next = wanted.map((loaded) => ({
      loaded,
      member: before.get(resolve(loaded.file)) ?? { file: loaded.file, status: EXIT.done },
    }));
    const changes = (
      await Promise.all(next.map(async (each) => ((await this.isToStart(each.member, each.loaded)) ? [each] : [])))
    ).flat();
    const removed = [...before.values()].filter((old) => !next.some(({ member }) => member === old));

    // All end before any starts, since a checkpoint may pass from one file to another.
    const formers = new Map(changes.map(({ member }) => [member, member.running && member.config]));
    await Promise.all([...removed, ...formers.keys()].map((member) => this.retire(member)));
    for (const member of removed.filter(({ config }) => config))
      this.loggerOf(member).info({}, `Stopped, since ${member.file} is gone or no longer applies`);
    this.members = new Map(next.map(({ member }) => [resolve(member.file), member]));
    for (const { member, loaded } of changes) member.config = loaded.config;
    await this.announce();
    for (const [member, former] of formers) this.start(member, former);
  }

  private async isToStart(member: Member, { config, error }: Loaded): Promise<boolean> {
    try {
      if (error) throw error;
      const isSame = member.config !== undefined && settingsOf(member.config) === settingsOf(config);
      if (!isSame && member.running) await this.job.check?.(config);
      member.problem = undefined;
      return !isSame || (!member.running && hasFailed(member));
    } catch (problem) {
      this.mayRestart.delete(member);
      this.refuse(member, problem, member.running !== undefined);
      return false;
    }
  }

  private refuse(member: Member, error: unknown, runsOn: boolean): void {
    member.problem = messageOf(error);
    if (!runsOn) member.status = statusOf(error);
    const message = runsOn ? `The pipeline goes on under its former config. ${member.problem}` : member.problem;
    this.loggerOf(member).error(error instanceof LandfallError ? {} : { err: error }, message);
  }

  private async retire({ running }: Member): Promise<void> {
    running?.retire.abort();
    await running?.ended;
  }

  /** `former` runs again if the member's config fails before it is ready. */
  private start(member: Member, former?: PipelineConfig): void {
    if (this.stop.aborted) return;
    const retire = new AbortController();
    let isReady = false;
    const controls = {
      logger: this.loggerOf(member),
      retire: retire.signal,
      onReady: (): void => void (isReady = true),
    };
    const work = async (): Promise<void> => {
      let goesBack = false;
      try {
        member.status = await this.job.run(member.config!, controls);
      } catch (error) {
        goesBack = former !== undefined && !isReady && !retire.signal.aborted;
        this.refuse(member, error, goesBack);
        if (!goesBack && !(error instanceof LastingError)) this.mayRestart.add(member);
        // Once it was ready, the monitor shows its end by itself.
        if (isReady) member.problem = undefined;
      }
      if (goesBack) {
        member.config = former;
        await this.announce();
      }
      member.running = undefined;
      if (goesBack && !retire.signal.aborted) this.start(member);
      await this.announce();
      this.onEvent();
    };
    this.mayRestart.delete(member);
    member.running = { retire, ended: work() };
  }

  private restartFailed(): void {
    for (const member of this.members.values()) {
      if (this.isReloading || member.running || !this.mayRestart.has(member)) continue;
      member.problem = undefined;
      this.start(member);
      void this.announce();
    }
  }

  private async announce(): Promise<void> {
    if (!this.isOver) await this.job.onChange?.([...this.members.values()]);
  }

  private loggerOf({ config }: Member): Logger {
    return config ? this.logger.child({ pipeline: config.name }) : this.logger;
  }
}

function hasFailed({ status }: Member): boolean {
  return status === EXIT.failed || status === EXIT.badUsage;
}

/** Notices have line numbers, which a new comment changes. */
function settingsOf(config: PipelineConfig): string {
  return JSON.stringify({ ...config, notices: undefined });
}
