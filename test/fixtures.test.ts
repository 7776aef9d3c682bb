/**
 * Each document in fixtures/*.yaml is a test: a `name`, a `config`, and `steps`, or the keys of its only step. A step
 * lands `files` (text, or `{base64}`) and then expects all `columns` in order, `rows`, a `summary`, an `error`, or log
 * lines that it `says`; the last two are regular expressions. A `silent` step warns of nothing.
 * Rows leave out NULLs, and show `_rescued_data` as
 * `rescued`, its text without `_file_path`.
 */
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { plainRows, sorted } from './support/rows.js';
import { Site } from './support/site.js';

const folder = path.join(import.meta.dirname, 'fixtures');

for (const file of fs.readdirSync(folder).filter((name) => name.endsWith('.yaml'))) {
  describe(file, () => {
    for (const document of parseAllDocuments(fs.readFileSync(path.join(folder, file), 'utf8'))) {
      if (document.errors.length > 0) throw document.errors[0];
      const { name, config, steps, ...onlyStep } = document.toJS();
      test(name, async () => {
        const site = new Site(config);
        for (const step of steps ?? [onlyStep]) await run(site, step);
      });
    }
  });
}

async function run(site, { config, files = {}, error, columns, rows, summary, says = [], silent, ...unknown }) {
  expect(unknown).toEqual({});
  if (config) site.configure(config);
  for (const [name, content] of Object.entries(files))
    site.put({ [name]: content.base64 ? Buffer.from(content.base64, 'base64') : content });
  site.messages.length = site.warnings.length = 0;
  if (error) await expect(site.runOnce()).rejects.toThrow(new RegExp(error));
  else expect(await site.runOnce()).toMatchObject(summary ?? { quarantinedFiles: 0 });

  for (const pattern of says) expect(site.messages.join('\n')).toMatch(new RegExp(pattern));
  if (silent) expect(site.warnings).toEqual([]);
  if (rows) expect(await plainRows(site)).toEqual(sorted(rows));
  if (columns) {
    const own = ['_rescued_data', '_source_file', '_ingested_at'];
    expect(Object.entries(await site.columns()).filter(([name]) => !own.includes(name))).toEqual(
      Object.entries(columns),
    );
  }
}
