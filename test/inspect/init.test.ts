import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { withConnection } from '../../src/engine/duckdb.js';
import { guessRowTag } from '../../src/inspect/survey/row-tag.js';
import { CLI, lines, scratchFolder, writeFiles } from '../support/site.js';

function project(files) {
  const dir = scratchFolder();
  writeFiles(dir, files);
  const cli = (...args) => spawnSync(process.execPath, [CLI, ...args], { cwd: dir, encoding: 'utf8' });
  return { dir, cli, read: (name) => fs.readFileSync(path.join(dir, name), 'utf8') };
}

test.each([
  ['csv', { 'a.dat': gzipSync('a;b\n1;2\n3;4\n'), 'README.md': 'Notes, mostly' }],
  ['xml', { 'a.xml': '<all><one><n>1</n></one><one><n>2</n></one></all>' }],
  ['text', { 'a.log': '[1] up\n[2] down\n' }],
])('tells %s, and the config loads', (format, files) => {
  const { cli, read } = project(files);
  expect(cli('init', '.', '--output', 'p.yaml').stdout).toContain('landfall preview p.yaml');
  expect(read('p.yaml')).toContain(`format: ${format}`);
  expect(JSON.parse(cli('run', 'p.yaml', '--once', '--json').stdout)).toMatchObject({ files: 1, rows: 2 });
});

test('quotes odd names, and its suggestions work once they are uncommented', () => {
  const folder = 'in: #"${x}';
  const record = { 'made\non': '2024-01-02', due: '01/02/2024', by: { 17: 1, 18: 2 }, 'a, b': [{ n: 1 }, { n: 2 }] };
  const { dir, cli, read } = project({ [`${folder}/a.json`]: lines(record) });
  expect(cli('init', folder).status).toBe(0);
  const text = read('in_x.yaml');
  expect(text).toContain('ambiguous');
  writeFiles(dir, { 'in_x.yaml': text.replace(/# (?=schemaHints:|dateFormat:|transform:| {2}explode:)/g, '') });
  const row = { made_on: '2024-01-02', due: '2024-02-01', by: { 17: '1', 18: '2' }, _rescued_data: null };
  expect(JSON.parse(cli('preview', 'in_x.yaml', '--json').stdout).rows).toMatchObject([row, row]);

  expect(cli('init', folder)).toMatchObject({ status: 2, stderr: expect.stringContaining('--force') });
  expect(read('in_x.yaml')).not.toBe(text);
  expect(cli('init', folder, '--force').status).toBe(0);
  expect(read('in_x.yaml')).toBe(text);
});

test('finds the arrays of a Parquet file, from a config in another folder', async () => {
  const { dir, cli, read } = project({});
  await withConnection((db) => db.run(`COPY (SELECT [1] AS items) TO '${dir}/a.parquet'`));
  expect(cli('init', 'a.parquet', '--output', 'conf/p.yaml').status).toBe(0);
  expect(read('conf/p.yaml')).toMatch(/path: \.\.\/a\.parquet\n.*format: parquet.*explode: \[items\]/s);
});

test('writes nothing when there are no files', () => {
  const { dir, cli } = project({});
  expect(cli('init', 'missing')).toMatchObject({ status: 2, stderr: expect.stringContaining('Found no file') });
  expect(fs.readdirSync(dir)).toEqual([]);
});

test.each([
  ['<order><id>1</id><item n="1"/><item n="2"/></order>', 'order'],
  ['<orders><order><id>1</id></order></orders>', 'order'],
  [`<reply><ok/><list>${'<row n="1"/>'.repeat(20)}<row n=`, 'row'],
])('guesses the row tag of %s', (text, tag) => {
  expect(guessRowTag([text])).toBe(tag);
});

test('suggests the unit of numbers that are times, and that reads them', () => {
  const { dir, cli, read } = project({ 'in/a.json': lines({ id: 1700000000123, createdAt: 1700000000123 }) });
  expect(cli('init', 'in').status).toBe(0);
  writeFiles(dir, { 'in.yaml': read('in.yaml').replace(/# (?=schemaHints:|timestampFormat:)/g, '') });
  expect(JSON.parse(cli('preview', 'in.yaml', '--json').stdout).rows).toMatchObject([
    { id: 1700000000123, createdAt: '2023-11-14T22:13:20.123Z' },
  ]);
});
