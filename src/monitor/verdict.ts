/** What the pages say of a pipeline: its state in a word or two, and why. */
import { plural } from '../pipeline/report.js';
import { markup, type Markup } from './markup.js';
import type { Standing } from './standing.js';

/** The worst first, each with its colour. */
const TONES = {
  'Did not start': 'bad',
  Failed: 'bad',
  Failing: 'bad',
  'Old config': 'warn',
  'Files left out': 'warn',
  Ended: 'soft',
  Healthy: 'good',
} as const;

export type State = keyof typeof TONES;
export const STATES = Object.keys(TONES) as State[];

export interface Verdict {
  state: State;
  /** The worst first. */
  remarks: { tone: 'bad' | 'warn'; text: string }[];
}

export function verdictOf({ watch, failure, problems, staleCause }: Standing): Verdict {
  const unloaded = watch?.summary()?.unloadedFiles ?? 0;
  const remarks: Verdict['remarks'] = problems.map((text) => ({ tone: 'bad', text }));
  let state: State | undefined = failure;
  if (staleCause !== undefined) {
    state ??= 'Old config';
    remarks.push({ tone: 'warn', text: `The new config cannot be used, so the old one still applies: ${staleCause}` });
  }
  if (unloaded > 0) {
    state ??= 'Files left out';
    const text = `${plural(unloaded, 'file')} will stay outside the table until someone acts. See \`landfall files\`.`;
    remarks.push({ tone: 'warn', text });
  }
  return { state: state ?? (watch?.isRunning ? 'Healthy' : 'Ended'), remarks };
}

export function badge(state: State, label: string = state): Markup {
  return markup`<span class="state ${TONES[state]}">${label}</span>`;
}
