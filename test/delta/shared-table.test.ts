/** Random lives of a table that has every feature on, and that another engine works on too, against a model. */
import fs from 'node:fs';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { OtherEngine, ROW_TRACKING } from '../support/other-engine.js';
import { lines, Site } from '../support/site.js';

const step = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.record({ kind: fc.constant('write'), files: fc.subarray(['a', 'b', 'c'], { minLength: 1 }) }),
  },
  {
    weight: 3,
    arbitrary: fc.record({
      kind: fc.constant('delete'),
      every: fc.integer({ min: 2, max: 5 }),
      storage: fc.constantFrom('i', 'u'),
    }),
  },
  { weight: 3, arbitrary: fc.record({ kind: fc.constantFrom('optimize', 'hint', 'rename', 'forget') }) },
);

/** By id: each row's stable id, and the version that last changed it. */
async function trackedRows(other, idName) {
  const tracked = new Map();
  for (const add of (await other.snapshot()).files.values()) {
    for (const row of await other.rowsOf(add)) {
      const rowId = Number(row['_row-id'] ?? add.baseRowId + Number(row.file_row_number));
      tracked.set(Number(row[idName]), [rowId, Number(row['_row-version'] ?? add.defaultRowCommitVersion)]);
    }
  }
  return tracked;
}

/** What a reader of the change data feed learns from a commit of Landfall's. */
async function changesIn(other, version, idName) {
  const actions = other.actions(version);
  const feed = actions.filter(({ cdc }) => cdc);
  const changes = [];
  for (const { cdc, add, remove } of feed.length > 0 ? feed : actions) {
    const file = cdc ?? add ?? remove;
    if (!file || (!cdc && !file.dataChange)) continue;
    for (const row of await other.rowsOf(file))
      changes.push(`${row._change_type ?? (add ? 'insert' : 'delete')} ${row[idName]}`);
  }
  return changes.sort();
}

async function live(mapping, partitionBy, steps) {
  const hints = [];
  const settings = () => ({
    source: { onChange: 'replace', schemaEvolutionMode: 'rescue', inferColumnTypes: true, schemaHints: hints.join() },
    transform: { explode: [{ path: 'items', as: '' }] },
    sink: { autoCompact: false },
  });
  const site = new Site(settings());
  const other = await new OtherEngine(site.table).create('id BIGINT, p STRING, v BIGINT', {
    features: ['deletionVectors', 'rowTracking', 'domainMetadata', 'changeDataFeed', 'v2Checkpoint'],
    properties: {
      ...ROW_TRACKING,
      'delta.enableChangeDataFeed': 'true',
      'delta.checkpointInterval': '2',
      'delta.checkpoint.writeStatsAsStruct': 'true',
    },
    mapping,
    partitionBy,
  });
  const idName = await other.storedName('id');
  let [model, nextId, valueName, isFirst] = [[], 0, 'v', true];

  for (const each of [{ kind: 'write', files: ['a', 'b'] }, ...steps]) {
    const [before, { version }] = [await trackedRows(other, idName), await other.snapshot()];
    let changes = [];
    if (each.kind === 'write') {
      changes = model.filter(({ file }) => each.files.includes(file)).map(({ id }) => `delete ${id}`);
      model = model.filter(({ file }) => !each.files.includes(file));
      for (const file of each.files) {
        const rows = Array.from({ length: 4 }, () => ({ id: nextId++, file, isLate: !isFirst && nextId % 2 === 0 }));
        const records = rows.map(({ id, isLate }) => ({
          p: `p${id % 2}`,
          items: [{ id, v: id }],
          ...(isLate && { late: id }),
        }));
        site.put({ [`${file}.json`]: lines(...records) });
        model.push(...rows);
        changes.push(...rows.map(({ id }) => `insert ${id}`));
      }
      isFirst = false;
      await site.runOnce();
    } else if (each.kind === 'delete') {
      const gone = model.filter(({ id }) => id % each.every === 0).map(({ id }) => id);
      await other.delete('id', gone, each.storage);
      model = model.filter(({ id }) => !gone.includes(id));
    } else if (each.kind === 'hint' && hints.length === 0) {
      hints.push('late BIGINT');
      expect((await site.configure(settings()).cli('replay')).status).toBe(0);
      changes = model.flatMap(({ id, isLate }) => (isLate ? [`update_preimage ${id}`, `update_postimage ${id}`] : []));
    } else if (each.kind === 'optimize') expect((await site.cli('optimize')).status).toBe(0);
    else if (each.kind === 'rename' && mapping) await other.rename({ [valueName]: (valueName += 'x') });
    else if (each.kind === 'forget') fs.rmSync(site.path('.landfall'), { recursive: true, force: true });

    const late = hints.length > 0 ? 'late' : "(_rescued_data ->> 'late')::BIGINT";
    expect(await site.rows(`SELECT id, p, ${valueName} AS v, ${late} AS late FROM t ORDER BY id`)).toEqual(
      model.map(({ id, isLate }) => ({ id, p: `p${id % 2}`, v: id, late: isLate ? id : null })),
    );
    const [after, latest] = [await trackedRows(other, idName), (await other.snapshot()).version];
    expect(new Set([...after.values()].map(([rowId]) => rowId)).size).toBe(model.length);
    const changedIn = new Map();
    for (let at = version + 1; at <= latest && each.kind !== 'delete'; at++)
      for (const change of await changesIn(other, at, idName))
        changedIn.set(change, [...(changedIn.get(change) ?? []), at]);
    expect([...changedIn].flatMap(([change, versions]) => versions.map(() => change)).sort()).toEqual(changes.sort());
    for (const [id, [rowId, rowVersion]] of after) {
      const [changedAt] = changedIn.get(`insert ${id}`) ?? changedIn.get(`update_postimage ${id}`) ?? [];
      expect([rowId, rowVersion]).toEqual([before.get(id)?.[0] ?? rowId, changedAt ?? before.get(id)[1]]);
    }
  }
  expect(site.warnings.filter((text) => /checkpoint/.test(text))).toEqual([]);
}

it('keeps rows, row ids and the change feed true', { timeout: 600_000 }, async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(undefined, 'name', 'id'),
      fc.constantFrom([], ['p']),
      fc.array(step, { minLength: 7, maxLength: 10 }),
      live,
    ),
    { seed: 18, numRuns: Number(process.env.SHARED_TABLE_RUNS ?? 6) },
  );
});
