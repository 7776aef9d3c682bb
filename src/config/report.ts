import { ConfigError } from '../errors.js';

/** Gathers what is wrong with one file, so that the user hears all of it at once. */
export class Report {
  readonly notices: string[] = [];
  private readonly problems: { line: number; message: string }[] = [];

  constructor(private readonly file: string) {}

  problem(line: number, message: string): void {
    this.problems.push({ line, message });
  }

  notice(line: number, message: string): void {
    this.notices.push(this.at(line, message));
  }

  private at(line: number, message: string): string {
    return `${this.file}${line > 0 ? `:${line}` : ''}: ${message}`;
  }

  throwProblems(): void {
    if (this.problems.length === 0) return;
    const inOrder = this.problems.toSorted((a, b) => a.line - b.line);
    throw new ConfigError([...new Set(inOrder.map(({ line, message }) => this.at(line, message)))].join('\n'));
  }
}
