/** Empties the table and forgets the files and the schema, so that the landing zone can load in another shape. */
import { ALIAS, type FileEntry } from '../checkpoint/records.js';
import { identitiesOf } from '../delta/protocol/identity.js';
import { lengthsKept } from '../delta/protocol/schema-string.js';
import { withFileScan } from '../delta/read/scan.js';
import type { Snapshot } from '../delta/table.js';
import { ConfigError } from '../errors.js';
import type { Context } from '../pipeline/context.js';
import { keyOf, pathOf } from '../pipeline/file-keys.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { plural } from '../pipeline/report.js';
import { FileSource } from '../pipeline/source/files/file-source.js';
import type { Intake } from '../pipeline/source/files/intake.js';
import { isSameFile } from '../pipeline/source/files/verdicts.js';
import { commitRepair } from './commit-repair.js';

export interface Reset {
  rowsRemoved: number;
  filesForgotten: number;
  /** No run can bring these back: their files are gone, filtered out, or there in a later version only. */
  rowsWithoutSource: number;
  /** The first of the loaded files that are gone or filtered out. */
  missingPaths: string[];
  /** What the table has and the config would not bring back, each in a few words. */
  definitionsLost: string[];
  /** Which rows a feed can give again is not known, so all count as without source. */
  isFeed?: true;
  /** Null while there is no table. */
  tableVersion: number | null;
}

const PATHS_LISTED = 20;
const FEED = { isFeed: true as const, rowsWithSource: 0, filesForgotten: 0, missingPaths: [] };

export async function reset(pipeline: Pipeline, dryRun: boolean): Promise<Reset> {
  const { context, source, target } = pipeline;
  const base = target.snapshot;
  if (!base)
    return {
      rowsRemoved: 0,
      filesForgotten: 0,
      rowsWithoutSource: 0,
      missingPaths: [],
      definitionsLost: [],
      tableVersion: null,
    };

  const rowsRemoved = await countOwnRows(pipeline, base);
  const { rowsWithSource, ...files } =
    source instanceof FileSource ? await compareWithLanding(context, source.intake) : FEED;
  const result = {
    rowsRemoved,
    ...files,
    rowsWithoutSource: Math.max(0, rowsRemoved - rowsWithSource),
    definitionsLost: definitionsOf(base, context.config.sink.partitionBy),
  };
  if (dryRun) return { ...result, tableVersion: base.version };
  const tableVersion = await commitRepair(
    pipeline,
    { kind: 'empty', operation: 'RESET', removes: [...base.files.values()] },
    { resets: true, files: stillSkipped(context) },
  );
  return { ...result, tableVersion };
}

function definitionsOf(table: Snapshot, partitionBy: string[]): string[] {
  const limited = table.schema.fields.filter(
    (field, at) => Object.keys(lengthsKept(field, table.columns[at]!.type)).length > 0,
  );
  return [
    ...(partitionBy.length === 0 ? table.partitionColumns : []).map((name) => `partitions by ${name}`),
    ...identitiesOf(table).map(({ name }) => `the identity column ${name}`),
    ...table.schema.fields.filter(({ nullable }) => !nullable).map(({ name }) => `NOT NULL on ${name}`),
    ...limited.map(({ name }) => `the length of ${name}`),
  ];
}

/** Throws if the table has any others. */
async function countOwnRows({ context, target }: Pipeline, base: Snapshot): Promise<number> {
  const ownRows = await target.ownRows(base);
  const rows = { all: 0, own: 0 };
  for (const add of base.files.values())
    await withFileScan(target.history.store, base, add, async (connection, select) => {
      const isOwn = await ownRows.condition(connection, select, add);
      const counts = await connection.runAndReadAll(`SELECT count(*), count(*) FILTER (${isOwn}) FROM (${select})`);
      const [all, own] = counts.getRows()[0]!.map(Number) as [number, number];
      rows.all += all;
      rows.own += own;
    });
  if (rows.all === rows.own) return rows.own;
  throw new ConfigError(
    `${base.url} holds ${plural(rows.all - rows.own, 'row')} that "${context.config.name}" did not load, or cannot tell for its own, and a reset would remove every row. ` +
      'To load in another shape, give the pipeline a new sink.path and a new checkpointLocation.',
  );
}

async function compareWithLanding(
  { ledger }: Context,
  intake: Intake,
): Promise<Pick<Reset, 'filesForgotten' | 'missingPaths'> & { rowsWithSource: number }> {
  const origin = intake.origin();
  const present = new Set<string>();
  let rowsWithSource = 0;
  for await (const page of intake.survey.pagesWithin(intake.filter)) {
    for (const { path, version } of page) {
      const known = ledger.files.get(keyOf(origin, path));
      if (!isSameFile(known, version, intake.isSameVersion)) continue;
      present.add(known.key);
      if (intake.isSameVersion(known.loadedVersion, version)) rowsWithSource += known.rows;
    }
  }
  let filesForgotten = 0;
  const missingPaths: string[] = [];
  for (const { key, loadedVersion, rows } of ledger.files.all()) {
    if (loadedVersion === null) continue;
    filesForgotten++;
    if (rows > 0 && !present.has(key) && missingPaths.length < PATHS_LISTED)
      missingPaths.push(pathOf(origin, key) ?? key);
  }
  return { filesForgotten, missingPaths: missingPaths.sort(), rowsWithSource };
}

/** The files that were never wanted stay out, unless the config has changed its mind about them too. */
function stillSkipped({ config, ledger }: Context): FileEntry[] {
  if (config.source.includeExistingFiles) return [];
  return [...ledger.files.all()]
    .filter(({ state }) => state === 'skipped')
    .map(({ key, version, size, modifiedAt }) => ({
      key,
      version,
      size,
      modifiedAt,
      status: ALIAS,
      state: 'skipped',
      rows: 0,
    }));
}
