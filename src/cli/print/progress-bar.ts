import type { Progress } from '../../index.js';

interface Terminal {
  columns?: number;
  write(text: string): unknown;
}

const SHOW_AFTER_MS = 1000;
const REDRAW_MS = 100;
const WIDTH = 24;
const CLEAR_LINE = '\r\x1b[K';

/** One line for the backlogs of all pipelines. It appears only once they have taken a while. */
export class ProgressBar {
  private readonly backlogs = new Map<object, Progress>();
  private nextDrawAt = 0;
  private visible = false;

  constructor(private readonly terminal: Terminal) {}

  update(pipeline: object, progress: Progress, now = Date.now()): void {
    if (progress.filesDone >= progress.filesTotal) return this.remove(pipeline);
    if (this.backlogs.size === 0) this.nextDrawAt = now + SHOW_AFTER_MS;
    this.backlogs.set(pipeline, progress);
    if (now < this.nextDrawAt) return;
    this.nextDrawAt = now + REDRAW_MS;
    this.visible = true;
    this.terminal.write(CLEAR_LINE + this.text().slice(0, (this.terminal.columns || 80) - 1));
  }

  remove(pipeline: object): void {
    this.backlogs.delete(pipeline);
    this.clear();
  }

  /** Frees the line for other output; the next update draws it again. */
  clear(): void {
    if (this.visible) this.terminal.write(CLEAR_LINE);
    this.visible = false;
  }

  private text(): string {
    const sum = (count: keyof Progress): number =>
      [...this.backlogs.values()].reduce((total, progress) => total + progress[count], 0);
    const megabytes = (count: keyof Progress): string => (sum(count) / 1e6).toFixed(1);
    const share = sum('bytesDone') / Math.max(1, sum('bytesTotal'));
    const bar = '█'.repeat(Math.floor(share * WIDTH)).padEnd(WIDTH, '░');
    return `${bar} ${Math.floor(share * 100)}%  ${megabytes('bytesDone')}/${megabytes('bytesTotal')} MB  ${sum('filesDone')}/${sum('filesTotal')} files`;
  }
}
