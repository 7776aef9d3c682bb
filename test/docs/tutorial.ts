/** Runs the commands of docs/tutorial.md as a reader would, and compares what they print with the page. */
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'vitest';
import { CLI, REPO, scratchFolder } from '../support/site.js';

export interface Step {
  /** The text of an `sh` block. */
  commands: string;
  /** The `text` block after it, if the page shows one: all that the commands print on standard output. */
  shown?: string;
}

/** The page's steps, on either side of the one that installs chdb. No test runs that one, as it needs the network. */
export function tutorialSteps(): { landfall: Step[]; install: Step; clickhouse: Step[] } {
  const page = fs.readFileSync(path.join(REPO, 'docs/tutorial.md'), 'utf8');
  const steps: Step[] = [];
  for (const [, language, text] of page.matchAll(/^```(\w*)\n(.*?)^```$/gms)) {
    const last = steps.at(-1);
    if (language === 'sh') steps.push({ commands: text! });
    else if (language === 'text' && last && last.shown === undefined) last.shown = text;
    else throw new Error(`This block of the tutorial is neither commands nor their output:\n${text}`);
  }
  const at = steps.findIndex((step) => step.commands.startsWith('npm install'));
  if (at < 0) throw new Error('The tutorial has no step that installs chdb.');
  return { landfall: steps.slice(0, at), install: steps[at]!, clickhouse: steps.slice(at + 1) };
}

/** Runs a block in `dir`, with the built command as `landfall`. It stops at the first command that fails. */
export function runStep(dir: string, { commands }: Step) {
  const script = `landfall() { node "$LANDFALL_CLI" "$@"; }\n${commands}`;
  const PATH = [path.dirname(process.execPath), process.env.PATH].join(path.delimiter);
  const env = { ...process.env, PATH, LANDFALL_CLI: CLI };
  return spawnSync('sh', ['-ec', script], { cwd: dir, env, encoding: 'utf8', timeout: 60_000 });
}

/** Follows the steps in a new folder, and returns it. Each must succeed, and print what the page shows. */
export function follow(steps: Step[]): string {
  const dir = scratchFolder();
  for (const step of steps) {
    const { status, stdout, stderr } = runStep(dir, step);
    expect(status, step.commands + stderr).toBe(0);
    if (step.shown !== undefined) expect(stdout, step.commands).toBe(step.shown);
  }
  return dir;
}
