/** Whatever happens to files, checkpoints and options, and in any order, the table holds what a simple model says. */
import fs from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { optimizeCommand } from '../../../src/cli/commands/optimize.js';
import { vacuumCommand } from '../../../src/cli/commands/vacuum.js';
import { reload } from '../../../src/repair/reload.js';
import { reset } from '../../../src/repair/reset.js';
import { lines, Site } from '../../support/site.js';
import { numbers, run } from '../harness.js';

const numRuns = Number(process.env.MODEL_RUNS ?? 12);
const seed = Number(process.env.MODEL_SEED ?? 1);

/** Each content is one row with a number of its own, or half a document. */
class Model {
  landing = new Map<string, { n: number; isBroken: boolean }>();
  /** By path: the rows of the file that is there or was last there, until it is cleaned. */
  lives = new Map<string, number[]>();
  /** The rows of cleaned files. Nothing ever removes them. */
  cleaned: number[] = [];
  onChange = 'replace';
  cleans = false;
  contents = 0;

  rows() {
    return [...this.cleaned, ...[...this.lives.values()].flat()].sort((a, b) => a - b);
  }

  isLoaded(path) {
    return this.lives.get(path)?.at(-1) === this.landing.get(path)?.n;
  }

  load(path, onChange) {
    const { n, isBroken } = this.landing.get(path);
    const life = this.lives.get(path);
    if (isBroken || (life && onChange === 'ignore')) return;
    this.lives.set(path, life && onChange === 'append' ? [...life, n] : [n]);
  }

  run() {
    for (const path of this.landing.keys()) if (!this.isLoaded(path)) this.load(path, this.onChange);
    for (const [path, life] of this.cleans ? this.lives : []) {
      if (this.landing.has(path) && !this.isLoaded(path)) continue;
      this.cleaned.push(...life);
      this.lives.delete(path);
      this.landing.delete(path);
    }
  }
}

class Project {
  site = new Site();
  host = 'a';
  folder = 'landing';

  configured({ onChange, cleans }) {
    const clean = cleans ? { cleanSource: 'DELETE', 'cleanSource.retentionDuration': '0s' } : {};
    return this.site.configure({
      checkpointLocation: `.${this.host}`,
      source: { path: this.folder, onChange, ...clean },
    });
  }

  file(path) {
    return this.site.path(this.folder, path);
  }
}

const command = (name, act, check = (_model: Model) => true) => ({ toString: () => name, run: act, check });
const path = fc.constantFrom('a.json', 'b [1].json');
const hasTable = (model) => model.rows().length > 0;

const land = (path, isBroken) =>
  command(`land ${path}${isBroken ? ' half written' : ''}`, async (model, project) => {
    const n = ++model.contents;
    model.landing.set(path, { n, isBroken });
    fs.writeFileSync(project.file(path), isBroken ? `{\n  "n": ${n}` : lines({ n }));
    fs.utimesSync(project.file(path), 1e9, 1e9 + n + 0.5);
  });

const runOnce = command('run', async (model, project) => {
  const { unloadedFiles } = await run(project.configured(model));
  model.run();
  expect(await numbers(project.site)).toEqual(model.rows());
  expect(fs.readdirSync(project.file('')).sort()).toEqual([...model.landing.keys()].sort());
  expect(unloadedFiles).toBe([...model.landing.keys()].filter((path) => !model.isLoaded(path)).length);
});

const reloadFile = (path) =>
  command(
    `reload ${path}`,
    async (model, project) => {
      await run(project.configured(model), { task: (pipeline) => reload(pipeline, project.file(path), false) });
      model.load(path, 'replace');
      expect(await numbers(project.site)).toEqual(model.rows());
    },
    (model) => model.landing.has(path),
  );

const remove = (path) =>
  command(`delete ${path}`, async (model, project) => {
    model.landing.delete(path);
    fs.rmSync(project.file(path), { force: true });
  });

/** Landing and then running is one command too, so that short sequences go through several lives of a path. */
const landAndRun = (path) =>
  command(`land ${path} and run`, async (model, project) => {
    await land(path, false).run(model, project);
    await runOnce.run(model, project);
  });

const commands = [
  path.map(landAndRun),
  path.map(landAndRun),
  path.map(landAndRun),
  fc.tuple(path, fc.boolean()).map(([path, isBroken]) => land(path, isBroken)),
  path.map(remove),
  path.map(reloadFile),
  fc.constant(runOnce),
  fc
    .constantFrom('ignore', 'append', 'replace')
    .map((onChange) => command(`onChange: ${onChange}`, async (model) => void (model.onChange = onChange))),
  fc.constant(command('switch cleanSource', async (model) => void (model.cleans = !model.cleans))),
  fc.constantFrom(
    command('switch host', async (_, project) => void (project.host = project.host === 'a' ? 'b' : 'a')),
    command('lose the checkpoint', async (_, { site, host }) =>
      fs.rmSync(site.path(`.${host}`), { recursive: true, force: true }),
    ),
  ),
  fc.constantFrom(
    command('compact', (_, { site }) => optimizeCommand([site.file], { quiet: true }), hasTable),
    command(
      'vacuum',
      (_, { site }) => vacuumCommand([site.file], { retain: '0s', force: true, quiet: true }),
      hasTable,
    ),
    command(
      'reset',
      async (model, project) => {
        await run(project.configured(model), { task: (pipeline) => reset(pipeline, false) });
        Object.assign(model, { cleaned: [], lives: new Map() });
      },
      hasTable,
    ),
    command('cut times to seconds', async (model, project) => {
      for (const [path, { n }] of model.landing) fs.utimesSync(project.file(path), 1e9, 1e9 + n);
    }),
  ),
];

test('the table holds what the model says', { timeout: 20_000 * numRuns }, async () => {
  const property = fc.asyncProperty(fc.commands(commands, { maxCommands: 30, size: 'max' }), async (steps) => {
    const real = new Project();
    await fc.asyncModelRun(() => ({ model: new Model(), real }), [...steps, runOnce]);
    fs.rmSync(real.site.dir, { recursive: true });
  });
  await fc.assert(property, { numRuns, seed });
});
