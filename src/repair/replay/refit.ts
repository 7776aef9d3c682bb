/** Fits the rows of one data file to a replay's schema, by the rules that loaded them. */
import { join } from 'node:path';
import type { DuckDBConnection, DuckDBValue } from '@duckdb/node-api';
import { valueOf, type FileType } from '../../convert/parquet-source/file-types.js';
import { RescueTally } from '../../convert/rescue-tally.js';
import { FILE, layOut, RESCUED } from '../../convert/staging/slots.js';
import { Stage } from '../../convert/staging/stage.js';
import { duckType, fileList, quoteIdentifier } from '../../engine/sql.js';
import { ConfigError, LandfallError } from '../../errors.js';
import { Fitter, type Fitted } from '../../schema/fit.js';
import { isCorruptRecordKey, parseRescued, rescuedText } from '../../schema/rescued-data.js';
import type { SchemaRules, Shape } from '../../schema/rules.js';
import { fieldPosition, isScalarNode, scalarTypeOf, type SourceNode, type StructNode } from '../../schema/tree.js';
import type { Column } from '../../values/types.js';
import { ObjectValue, toCompactJson, type Value } from '../../values/value.js';
import type { ReplayPlan } from './plan.js';
import { atPath, countValues, merged, reread, type CellReader } from './records.js';

export interface RefitSettings {
  rules: SchemaRules;
  shape: Shape;
  /** For a format whose text is untyped, as in CSV: how to read the text in columns, and that which was rescued. */
  cellReaders: { kept: CellReader; rescued: CellReader } | undefined;
  tableColumns: Column[];
  storedRoot: StructNode;
}

export class Refit {
  /** Rows that gave values back to columns, that had to rescue more, and that have any rescued afterwards. */
  readonly counts = { rowsMended: 0, rowsNewlyRescued: 0, rowsStillRescued: 0 };
  readonly tally: RescueTally;
  private readonly fitter: Fitter;
  private readonly readers: FileType[];
  private readonly retypes: boolean;
  private readonly rescuedColumn: string | undefined;

  constructor(
    private readonly plan: ReplayPlan,
    private readonly settings: RefitSettings,
  ) {
    const { rules, tableColumns } = settings;
    this.tally = new RescueTally(rules);
    this.fitter = new Fitter(
      { root: plan.root, inferring: false },
      { ...rules, evolution: 'rescue' },
      (path, reason, value) => {
        if (!isCorruptRecordKey(path[0]!)) this.tally.add(path, reason, value);
      },
    );
    this.readers = plan.before.map(({ node }) => readerOf(node));
    this.retypes = plan.changes.some(({ from }) => from !== null);
    this.rescuedColumn = tableColumns.find(
      ({ name }) => name.toLowerCase() === rules.rescuedDataColumn?.toLowerCase(),
    )?.name;
  }

  /** Gives a query of the file's new rows and their number, or undefined if it can stay as it is. */
  async file(
    connection: DuckDBConnection,
    select: string,
    folder: string,
  ): Promise<{ select: string; rows: number } | undefined> {
    const { plan, rescuedColumn, retypes } = this;
    if (!retypes && rescuedColumn === undefined) return undefined;
    // Rows need a number to find their other columns again.
    await connection.run(
      `CREATE OR REPLACE TEMP TABLE old AS SELECT row_number() OVER () AS ";row", * FROM (${select})`,
    );
    const rescued = rescuedColumn === undefined ? 'NULL' : quoteIdentifier(rescuedColumn);
    const wanted = retypes ? 'true' : `${rescued} IS NOT NULL`;
    const [rows, expected] = (await connection.runAndReadAll(`SELECT count(*), count(*) FILTER (${wanted}) FROM old`))
      .getRows()[0]!
      .map(Number);

    const fields = plan.after.map(({ name, node }) => ({ key: name, name, node }));
    const stage = new Stage(
      layOut({ kind: 'struct', flat: true, fields }, this.settings.shape),
      join(folder, 'refitted.parquet'),
    );
    const mendedBefore = this.counts.rowsMended;
    let staged: string | undefined;
    try {
      const source = this.settings.tableColumns.some(({ name }) => name === '_source_file') ? '_source_file' : 'NULL';
      const list = ['";row"', rescued, source, ...plan.before.map(({ name }) => quoteIdentifier(name))];
      let read = 0;
      for await (const chunk of await connection.stream(`SELECT ${list.join(', ')} FROM old WHERE ${wanted}`)) {
        for (const row of chunk.getRows()) this.refitRow(row, stage);
        read += chunk.rowCount;
      }
      if (read !== expected)
        throw new LandfallError(
          `Only ${read} of ${expected} rows of a data file could be read, so nothing was changed.`,
        );
      staged = stage.finish();
    } finally {
      stage.close();
    }
    if (staged === undefined || (!retypes && this.counts.rowsMended === mendedBefore)) return undefined;
    return { select: this.joined(staged, stage), rows: rows! };
  }

  private refitRow([number, oldRescued, sourceFile, ...columns]: DuckDBValue[], stage: Stage): void {
    const { plan, counts } = this;
    const { rules, cellReaders, storedRoot } = this.settings;
    let own: Value = new ObjectValue();
    for (const [at, { path }] of plan.before.entries()) {
      const value = valueOf(this.readers[at]!, columns[at] ?? null);
      if (value !== null) own = merged(own, atPath(storedRoot, path, value), true)!;
    }
    const { values, filePath } = readRescued(oldRescued as string | null);
    const kept = reread(plan.root, own, cellReaders?.kept, rules.caseSensitive);
    const extra = reread(plan.root, values, cellReaders?.rescued, rules.caseSensitive);
    const { cells, rescued } = this.fitter.fit(merged(kept, extra, rules.caseSensitive) as ObjectValue);

    const difference = countValues(rescued) - countValues(extra);
    if (difference < 0) counts.rowsMended++;
    if (difference > 0) counts.rowsNewlyRescued++;
    if (rescued && rules.rescuedDataColumn === undefined) {
      throw new ConfigError(
        `${toCompactJson(rescued).slice(0, 100)} does not fit the new types, and would be lost. Set rescuedDataColumn, or choose wider types.`,
      );
    }
    if (rescued) counts.rowsStillRescued++;
    const text = rescued && rescuedText(rescued, filePath ?? (sourceFile as string | null) ?? 'unknown');
    const weight = stage.write(
      plan.after.map(({ path }) => cellAt(plan.root, cells, path)),
      [],
    );
    stage.endRow(Number(number), weight + (text?.length ?? 0), { rescued: text ?? undefined });
  }

  /** Refitted rows with the columns that are not this pipeline's, and the other rows as they were. */
  private joined(staged: string, { layout }: Stage): string {
    const { plan, settings } = this;
    const refitted = `read_parquet(${fileList([staged])}, hive_partitioning = false)`;
    const old = ({ name, type }: Column): string =>
      `CAST(${settings.tableColumns.some((column) => column.name === name) ? `old.${quoteIdentifier(name)}` : 'NULL'} AS ${duckType(type)})`;
    const fresh = (column: Column): string => {
      const leaf = plan.after.find(({ name }) => name === column.name);
      if (leaf) return `new.${layout.places.get(leaf.node)!.name}`;
      return column.name.toLowerCase() === settings.rules.rescuedDataColumn?.toLowerCase()
        ? `new.${RESCUED}`
        : old(column);
    };
    const list = (value: (column: Column) => string): string =>
      plan.columns.map((column) => `${value(column)} AS ${quoteIdentifier(column.name)}`).join(', ');
    const changed = `SELECT ${list(fresh)} FROM old JOIN ${refitted} AS new ON new.${FILE} = old.";row"`;
    return this.retypes
      ? changed
      : `${changed} UNION ALL SELECT ${list(old)} FROM old WHERE old.";row" NOT IN (SELECT ${FILE} FROM ${refitted})`;
  }
}

function readRescued(text: string | null): { values: ObjectValue; filePath: Value } {
  const rescued = parseRescued(text ?? '{}');
  if (rescued) return rescued;
  throw new LandfallError(
    `The rescued data ${text?.slice(0, 100)} is not a JSON object, so nothing was changed. Mend that row.`,
  );
}

function cellAt(node: SourceNode, cells: Fitted, [key, ...rest]: string[]): Fitted {
  if (key === undefined || !Array.isArray(cells)) return cells;
  if (node.kind === 'struct') {
    const position = fieldPosition(node, key, true);
    return cellAt(node.fields[position]!.node, cells[position] ?? null, rest);
  }
  if (node.kind !== 'array' || cells.length > 1)
    throw new LandfallError(
      'A rescued array would explode into more rows, so nothing was changed. Use reload for its file.',
    );
  return cellAt(node.element, cells[0] ?? null, rest);
}

/** A stored column is read like a Parquet source's, but under the source's keys. */
function readerOf(node: SourceNode): FileType {
  if (node.kind === 'struct')
    return {
      kind: 'struct',
      fields: node.fields.map(({ key, name, node: child }) => ({ key, duckName: name, type: readerOf(child) })),
    };
  if (node.kind === 'array') return { kind: 'array', element: readerOf(node.element) };
  if (node.kind === 'map') return { kind: 'map', key: readerOf(node.key), value: readerOf(node.value) };
  const type = isScalarNode(node) ? scalarTypeOf(node) : ({ kind: 'string' } as const);
  return {
    kind: 'scalar',
    type,
    duck: duckType(type),
    leaf: { path: [], int96: false, utcNanos: false, wideScale: undefined },
  };
}
