/**
 * Holds the built product to surface.txt, the list of all that users' scripts, configs and dashboards may rely on.
 * It is no Vitest snapshot, since `vitest -u` would then bless a loss: `npm run surface` adds lines and removes none.
 */
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import ts from 'typescript';
import { expect, onTestFinished, test } from 'vitest';
import type { Options } from '../../src/config/option.js';
import { SECTIONS } from '../../src/config/options/sections.js';
import { eventually, lines, REPO, Site, startCli } from '../support/site.js';

const LIST = 'test/release/surface.txt';
const DIST = path.join(REPO, 'dist');
const BROKEN_GZIP = Buffer.from([0x1f, 0x8b, 8, 0]);

/** Each line of the list starts with its kind. */
const KINDS: Record<string, () => string[] | Promise<string[]>> = {
  command: commands,
  exit: exitStatuses,
  export: exported,
  flag: flags,
  json: jsonKeys,
  metric: metrics,
  option: options,
  route: routes,
  variable: variables,
};

const sorted = (items: string[]) => [...new Set(items)].sort();
const firstWord = (line: string) => line.split(' ')[0];
const captures = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map((match) => match[1]);
const readList = () => fs.readFileSync(path.join(REPO, LIST), 'utf8').split(/\r?\n/).filter(Boolean);

test.each(Object.keys(KINDS))('every listed %s is still there, and none is unlisted', async (kind) => {
  const found = sorted((await KINDS[kind]()).map((item) => `${kind} ${item}`));
  if (process.env.ADD_TO_SURFACE) fs.writeFileSync(path.join(REPO, LIST), lines(...sorted([...readList(), ...found])));
  const listed = readList().filter((line) => firstWord(line) === kind);
  const gone = listed.filter((line) => !found.includes(line));
  const unlisted = found.filter((line) => !listed.includes(line));
  const advice = `Restore them. If breaking their users is meant, delete the lines from ${LIST} by hand`;
  expect.soft(gone, `These have gone. ${advice}`).toEqual([]);
  expect.soft(unlisted, `These are new. Add them to ${LIST} with \`npm run surface\``).toEqual([]);
});

test('the list is sorted, and has no line that goes unchecked', () => {
  const list = readList();
  expect(list, 'Sort it with `npm run surface`').toEqual(sorted(list));
  expect(list.filter((line) => !(firstWord(line) in KINDS))).toEqual([]);
});

/** The entries under a heading of `--help`, each on one line. */
function entries(page: string, heading: string): string[] {
  const block = page.split('\n\n').find((block) => block.startsWith(`${heading}:\n`)) ?? '';
  return captures(block.replace(/\n {3,}/g, ' '), /^ {2}(.+)$/gm);
}

let pages: Promise<string[][]> | undefined;

/** Each command with its page. */
function helpPages() {
  const help = async (...args: string[]) => (await startCli([...args, '--help']).done).stdout;
  return (pages ??= help().then(async (main) => {
    const names = entries(main, 'Commands').flatMap((entry) => firstWord(entry).split('|'));
    const others = names.filter((name) => name !== 'help').map(async (name) => [name, await help(name)]);
    return [['landfall', main], ...(await Promise.all(others))];
  }));
}

async function commands() {
  return (await helpPages()).flatMap(([command, page]) => [
    command,
    // An argument that takes several values takes one too.
    ...captures(page.split('\n')[0], / (?!\[options\])([<[]\S+)/g).flatMap((name, at) =>
      [name, name.replace('...', '')].map((form) => `${command} ${at + 1} ${form}`),
    ),
  ]);
}

async function flags() {
  return (await helpPages()).flatMap(([command, page]) =>
    entries(page, 'Options').flatMap((entry) => {
      const names = captures(entry.split('  ')[0], /(?:^| )(-[\w-]+)/g);
      const choices = /(?:choices: |one or more of )(.+?)(?:, default:|\)|$)/.exec(entry)?.[1] ?? '';
      const words = captures(choices, /([\w-]+)/g).map((word) => `${names.at(-1)} = ${word}`);
      return [...names, ...words].map((item) => `${command} ${item}`);
    }),
  );
}

function options() {
  const within = (prefix: string, declared: Options): string[] =>
    Object.entries(declared).flatMap(([name, { aliases = [], words, item, label, fields = {} }]) => [
      ...[name, ...aliases].map((spelling) => prefix + spelling),
      // A type that is more than a choice, such as the trigger, has its words only in its label.
      ...(words ?? item?.words ?? captures(label, /`([^`]+)`/g)).map((word) => `${prefix}${name} = ${word}`),
      ...within(`${prefix}${name}.`, fields),
    ]);
  return SECTIONS.flatMap(({ key, options, foreign }) => {
    const prefix = key && `${key}.`;
    // Listed like any option, so that a name which gains an effect is no loss.
    const accepted = foreign
      .filter(({ reason }) => reason !== undefined)
      .flatMap(({ names, onlyFor = [] }) => names.flatMap((name) => [name, ...onlyFor.map((is) => `${name} = ${is}`)]));
    return [...within(prefix, options), ...accepted.map((item) => prefix + item)];
  });
}

function keysOf(value: unknown, at = ''): string[] {
  if (Array.isArray(value)) return value.flatMap((item) => keysOf(item, `${at}[]`));
  // The keys of previewed rows are the user's columns.
  if (typeof value !== 'object' || value === null || at === '.rows[]') return [];
  return Object.entries(value).flatMap(([key, inner]) => [`${at}.${key}`, ...keysOf(inner, `${at}.${key}`)]);
}

/** The files bring a new column, a rescued value and a quarantine, since an empty list would hide its keys. */
async function jsonKeys() {
  const source = { inferColumnTypes: true };
  const site = new Site({ source });
  const found: string[] = [];
  const record = async (command: string, ...args: string[]) => {
    const { stdout, stderr } = await site.cli(command, ...args, '--json');
    expect(stdout, `${command} --json printed nothing: ${stderr}`).not.toBe('');
    const results = captures(stdout, /(.+)/g).map((line) => JSON.parse(line));
    found.push(...results.flatMap((result) => keysOf(result)).map((key) => `${command} ${key}`));
  };

  site.put({ 'a.json': lines({ id: 1, qty: 1 }) });
  await record('run', '--once');
  site.put({ 'b.json': lines({ id: 2, qty: 'two', note: 'new' }), 'c.json.gz': BROKEN_GZIP });
  await record('preview');
  await record('run', '--once');
  for (const command of ['status', 'files', 'schema', 'optimize', 'vacuum']) await record(command);
  await record('reload', 'a.json');
  site.configure({ source: { ...source, schemaHints: 'qty STRING' } });
  await record('replay');
  await record('reset', '--dry-run');

  const address = `127.0.0.1:${await silentPort()}`;
  const adx = { cluster: `http://${address}`, database: 'd', table: 't' };
  site.configure({ source, cluster: { redis: `redis://${address}` }, publish: { adx } });
  await record('status');
  // `cluster` is null without Redis, which `npm test` does not need, so its keys come from its declared type.
  const [cluster] = builtFiles('.d.ts').flatMap((text) => captures(text, /interface ClusterStatus \{([^}]+)/g));
  found.push(...captures(cluster ?? '', /^ +(\w+)\??:/gm).map((key) => `status .cluster.${key}`));

  const offering = (await flags()).filter((flag) => flag.endsWith(' --json')).map(firstWord);
  expect(sorted(found.map(firstWord)), 'Run each command that has --json in jsonKeys').toEqual(sorted(offering));
  return found;
}

async function silentPort() {
  const server = net.createServer((socket) => socket.on('error', () => {}).resume()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return (server.address() as net.AddressInfo).port;
}

async function exitStatuses() {
  const site = new Site();
  const outcomes = {
    'bad usage': await site.cli('run', '--no-such-flag'),
    done: await site.cli('run', '--once'),
    quarantined: await site.put({ 'a.json.gz': BROKEN_GZIP }).cli('run', '--once'),
    failed: await new Site({ source: { mode: 'FAILFAST' } }).put({ 'a.json': '{"id": oops}\n' }).cli('run', '--once'),
    'bad config': await site.configure({ noSuchOption: 1 }).cli('run', '--once'),
  };
  return Object.entries(outcomes).map(([outcome, { status }]) => `${status} ${outcome}`);
}

async function startMonitor() {
  const daemon = new Site({ monitor: { port: 0 } }).put({ 'a.json': lines({ id: 1 }) }).start('run');
  const url = await eventually(() => /"url":"(http:\/\/127\.0\.0\.1:[^"]+)"/.exec(daemon.stderr)?.[1] ?? false);
  return (route: string) => fetch(new URL(route, url as string));
}

async function routes() {
  const get = await startMonitor();
  // The answer to an unknown route names the known ones.
  const named = captures(await (await get('/no-such-route')).text(), / (\/[^\s,]*)/g);
  const answers = await Promise.all(named.map(get));
  return named.filter((_, at) => answers[at].ok);
}

async function metrics() {
  const get = await startMonitor();
  const scrape = async () => (await get('/metrics')).text();
  // Some series, and so their labels, appear only once a batch has been counted.
  await eventually(async () => /^\w+_(total|count)\S* [1-9]/m.test(await scrape()));
  const text = await scrape();
  const labels = [...text.matchAll(/^(\w+)\{(.*)\}/gm)].flatMap(([, series, pairs]) =>
    captures(pairs, /(\w+)="/g).map((label) => `${series} {${label}}`),
  );
  return [...captures(text, /^# TYPE (.+)$/gm), ...labels];
}

async function exported() {
  const values = Object.keys(await import(/* @vite-ignore */ path.join(DIST, 'index.js')));
  const file = path.join(DIST, 'index.d.ts');
  // Without the standard library, an error shows only the members that are Landfall's.
  const program = ts.createProgram([file], { module: ts.ModuleKind.NodeNext, noLib: true, types: [] });
  const checker = program.getTypeChecker();
  const declared = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)!)!);
  const types = declared.flatMap((symbol) => {
    const members = checker
      .getPropertiesOfType(checker.getDeclaredTypeOfSymbol(symbol))
      .filter(({ name }) => !name.startsWith('__@'))
      .map(({ name, flags }) => `${symbol.name}.${name}${flags & ts.SymbolFlags.Optional ? '?' : ''}`);
    return [symbol.name, ...members];
  });
  return [...values.map((name) => `value ${name}`), ...types.map((name) => `type ${name}`)];
}

function variables() {
  return builtFiles('.js').flatMap((text) => captures(text, /\benv(?:\.|\[['"])(LANDFALL_\w+)/g));
}

function builtFiles(ending: string): string[] {
  const names = fs.readdirSync(DIST, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith(ending));
  return names.map((name) => fs.readFileSync(path.join(DIST, name), 'utf8'));
}
