/** Keeps a costly answer for `restFactor` times as long as it took, so that viewers cannot slow the loading down. */
export class Rationed<Answer> {
  private kept: { answer: Answer; until: number } | undefined;

  constructor(private readonly restFactor: number) {}

  get(ask: () => Answer): Answer {
    const start = performance.now();
    if (this.kept && start < this.kept.until) return this.kept.answer;
    const answer = ask();
    this.kept = { answer, until: start + this.restFactor * (performance.now() - start) };
    return answer;
  }

  forget(): void {
    this.kept = undefined;
  }
}
