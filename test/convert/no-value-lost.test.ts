import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Ledger } from '../../src/checkpoint/ledger.js';
import { openStore } from '../../src/storage/open-store.js';
import { parseDocuments } from '../../src/values/json-parser.js';
import { ArrayValue, isNested, textOf } from '../../src/values/value.js';
import { loadBatches, stream } from '../support/generated.js';
import { Site } from '../support/site.js';
import { queryText } from '../support/table.js';

const parse = (json) => parseDocuments(json)[0];

/** Each leaf with its source path. `node` gives the keys of a struct column's fields, and JSON text is opened. */
function* leavesOf(value, path, node?) {
  if (value === null) return;
  if (typeof value === 'string' && /^[[{]/.test(value)) yield* leavesOf(parse(value), path);
  else if (!isNested(value)) yield { path, text: textOf(value) };
  else if (value instanceof ArrayValue)
    for (const [at, item] of value.items.entries()) yield* leavesOf(item, [...path, at], node?.element);
  else {
    for (const [at, name] of value.keys.entries()) {
      const field = node?.fields?.find((each) => each.name === name);
      yield* leavesOf(value.values[at], [...path, field?.key ?? name.replace(/#\d+$/, '')], field?.node ?? node?.value);
    }
  }
}

function* leavesOfRow({ keys, values }, { root, columns }) {
  yield* leavesOf(values[keys.indexOf('_rescued_data')], []);
  for (const { name, path } of columns) {
    const node = path.reduce(
      (parent, key) => parent.element ?? parent.fields.find((field) => field.key === key).node,
      root,
    );
    const positions = path.map((key) => (key === 'element' ? 0 : key));
    yield* leavesOf(values[keys.indexOf(name)], positions, node);
  }
}

/** An exploded element stands alone in its row, so its position does not count. Nor do the zeros that a DECIMAL adds. */
function spelled({ path, text }, { source, transform }) {
  const steps = path.map((step) => (source.readerCaseSensitive ? step : String(step).toLowerCase())).join('/');
  const exploded = [/^/, /(?<=^m\/)\d+/, /(?<=^m\/(?:\d+\/a\/)?)\d+/g][transform.explode.length];
  return `${steps.replace(exploded, '')} = ${text.replace(/(\.\d*?)0+$/, '$1').replace(/\.$/, '')}`;
}

test("each value is found again at its own path, in its record's columns or _rescued_data", async () => {
  await fc.assert(
    fc.asyncProperty(stream, async ({ settings, batches, records }) => {
      const site = new Site(settings);
      for (const [at, summary] of (await loadBatches(site, batches)).entries())
        expect(summary).toMatchObject({ files: batches[at].length, corruptRecords: 0 });

      const ledger = Ledger.openReadOnly(site.path('.landfall/t'), { name: 't' });
      const state = ledger.get('schemaState');
      ledger.close();
      const table = await queryText(await openStore({ url: site.table }), 'FROM t');
      const rows = parseDocuments(table).map((row) =>
        [...leavesOfRow(row, state)].map((leaf) => spelled(leaf, settings)),
      );
      for (const leaves of records) {
        const wanted = leaves.map((leaf) => spelled(leaf, settings));
        const own = rows.filter((row) => row.includes(wanted[0]));
        if (settings.transform.explode.length === 0) expect(own).toHaveLength(1);
        expect(own.flat()).toEqual(expect.arrayContaining(wanted));
      }
    }),
    { seed: 11, numRuns: Number(process.env.PROPERTY_RUNS ?? 60) },
  );
}, 600_000);
