export interface Sample {
  time: number;
  /** Since the start. */
  rows: number;
  backlogFiles: number;
}

export const MAX_SAMPLES = 240;
const LONGEST_STEP_MS = 64_000;

/** A bounded history. When full it halves its detail, until it spans about four hours; then the oldest samples go. */
export class Timeline {
  samples: Sample[] = [];
  /** The time until the next sample is wanted. */
  stepMs = 1000;

  add(sample: Sample): void {
    this.samples.push(sample);
    if (this.samples.length <= MAX_SAMPLES) return;
    if (this.stepMs >= LONGEST_STEP_MS) return void this.samples.shift();
    this.samples = this.samples.filter((_, index) => index % 2 === 0);
    this.stepMs *= 2;
  }
}
