/** Whatever happens to growing files and checkpoints, and in any order, the table holds what a simple model says. */
import fs from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { optimizeCommand } from '../../../src/cli/commands/optimize.js';
import { reload } from '../../../src/repair/reload.js';
import { reset } from '../../../src/repair/reset.js';
import { Site } from '../../support/site.js';
import { numbers, run } from '../harness.js';

const numRuns = Number(process.env.MODEL_RUNS ?? 12);
const seed = Number(process.env.MODEL_SEED ?? 1);

/** Each line is a number of its own. The filter leaves out every seventh. */
class Model {
  /** By path: the whole lines, and the one that lacks its end. */
  landing = new Map<string, { whole: number[]; open?: number }>();
  /** By path: the lines that are loaded of the file that is there, or was last there. */
  lives = new Map<string, number[]>();
  /** Of files that were cleaned, or whose path another has taken. */
  past: number[] = [];
  cleans = false;
  lines = 0;

  rows() {
    return [...this.past, ...[...this.lives.values()].flat()].filter((n) => n % 7 !== 0).sort((a, b) => a - b);
  }

  /** Gives the number of files that cannot go on. */
  run() {
    let held = 0;
    for (const [path, { whole, open }] of this.landing) {
      const life = this.lives.get(path) ?? [];
      if (!life.every((n, at) => whole[at] === n)) {
        if (whole.length === 0 || whole.includes(life[0]) || whole.includes(life.at(-1))) {
          held++;
          continue;
        }
        this.past.push(...life);
      }
      this.lives.set(path, [...whole]);
      if (!this.cleans || open !== undefined) continue;
      this.past.push(...whole);
      this.lives.delete(path);
      this.landing.delete(path);
    }
    return held;
  }
}

class Project {
  site = new Site();
  host = 'a';
  writes = 0;

  configured({ cleans }) {
    const clean = cleans ? { cleanSource: 'DELETE', 'cleanSource.retentionDuration': '0s' } : {};
    return this.site.configure({
      checkpointLocation: `.${this.host}`,
      source: { format: 'csv', header: true, onChange: 'tail', ...clean },
      transform: { filter: 'n % 7 <> 0' },
    });
  }

  write(path, { whole, open }) {
    const file = this.site.path('landing', path);
    // The open line lacks a digit too.
    fs.writeFileSync(
      file,
      `n\n${whole.map((n) => `${n}\n`).join('')}${open === undefined ? '' : String(open).slice(0, -1)}`,
    );
    fs.utimesSync(file, 1e9, Math.floor(Date.now() / 1000) + ++this.writes + 0.5);
  }
}

const command = (name, act, check = (_model: Model) => true) => ({ toString: () => name, run: act, check });
const path = fc.constantFrom('a.csv', 'b.csv');
const hasTable = (model) => model.rows().length > 0;

const runOnce = command('run', async (model, project) => {
  const { unloadedFiles } = await run(project.configured(model));
  expect(unloadedFiles).toBe(model.run());
  expect(await numbers(project.site)).toEqual(model.rows());
  expect(fs.readdirSync(project.site.path('landing')).sort()).toEqual([...model.landing.keys()].sort());
});

const CHANGES = {
  grow: ({ whole, open }, next) => ({ whole: [...whole, open ?? next()] }),
  'grow by half a line': ({ whole, open }, next) => ({ whole: [...whole, open ?? next()], open: next() }),
  rotate: (_, next) => ({ whole: [next(), next()] }),
  'cut short': ({ whole }) => ({ whole: whole.slice(0, -1) }),
  touch: (file) => file,
};

const change = (path, name, runs) =>
  command(
    `${name} ${path}${runs ? ' and run' : ''}`,
    async (model, project) => {
      const file = CHANGES[name](model.landing.get(path) ?? { whole: [] }, () => 100 + ++model.lines);
      model.landing.set(path, file);
      project.write(path, file);
      if (runs) await runOnce.run(model, project);
    },
    (model) => name.startsWith('grow') || model.landing.has(path),
  );

const commands = [
  ...['grow', 'grow by half a line'].map((name) => path.map((path) => change(path, name, true))),
  ...[true, false].map((runs) =>
    fc.tuple(path, fc.constantFrom(...Object.keys(CHANGES))).map(([path, name]) => change(path, name, runs)),
  ),
  path.map((path) =>
    command(
      `reload ${path}`,
      async (model, project) => {
        await run(project.configured(model), { task: (pipeline) => reload(pipeline, path, false) });
        model.lives.set(path, [...model.landing.get(path).whole]);
        expect(await numbers(project.site)).toEqual(model.rows());
      },
      (model) => model.landing.has(path) && hasTable(model),
    ),
  ),
  fc.constantFrom(
    command('switch host', async (_, project) => void (project.host = project.host === 'a' ? 'b' : 'a'), hasTable),
    command(
      'lose the checkpoint',
      async (_, { site, host }) => fs.rmSync(site.path(`.${host}`), { recursive: true, force: true }),
      hasTable,
    ),
  ),
  fc.constantFrom(
    command('switch cleanSource', async (model) => void (model.cleans = !model.cleans), hasTable),
    command('compact', (_, { site }) => optimizeCommand([site.file], { quiet: true }), hasTable),
    command(
      'reset',
      async (model, project) => {
        await run(project.configured(model), { task: (pipeline) => reset(pipeline, false) });
        Object.assign(model, { past: [], lives: new Map() });
      },
      hasTable,
    ),
  ),
];

test('the table holds what the model says', { timeout: 20_000 * numRuns }, async () => {
  const property = fc.asyncProperty(fc.commands(commands, { maxCommands: 25, size: 'max' }), async (steps) => {
    const real = new Project();
    await fc.asyncModelRun(() => ({ model: new Model(), real }), [...steps, runOnce]);
    fs.rmSync(real.site.dir, { recursive: true });
  });
  await fc.assert(property, { numRuns, seed });
});
