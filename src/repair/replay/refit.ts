/** Writes one data file's rows anew. A value that nothing retypes or fills is copied as it is. */
import { join } from 'node:path';
import type { PipelineConfig } from '../../config/pipeline-config.js';
import { scanOf } from '../../convert/parquet-source/direct.js';
import { FILE, KEEP, layOut, RESCUED, type Layout } from '../../convert/staging/slots.js';
import { Stage } from '../../convert/staging/stage.js';
import { ROW } from '../../delta/read/scan.js';
import type { KeptRows } from '../../delta/write/rewrite.js';
import { duckType, quoteIdentifier } from '../../engine/sql.js';
import { foldCase } from '../../schema/names.js';
import { sameType, type Column } from '../../values/types.js';
import type { ReplayPlan } from './plan.js';
import type { RowRefitter } from './refit-row.js';
import { isRescuedData, OLD, type OpenFile, type StoredRows } from './stored-rows.js';

export class Refit {
  constructor(
    private readonly plan: ReplayPlan,
    private readonly config: PipelineConfig,
    private readonly tableColumns: Column[],
    private readonly storedRows: StoredRows,
    private readonly refitter: RowRefitter,
  ) {}

  /** Undefined if the file can stay as it is. */
  async file(file: OpenFile, folder: string): Promise<KeptRows | undefined> {
    const { plan } = this;
    const retypes = plan.changes.some(({ from }) => from !== null);
    const fields = plan.after.map(({ name, node }) => ({ key: name, name, node }));
    const layout = layOut({ kind: 'struct', flat: true, fields }, this.config.shape);
    const stage = new Stage(layout, join(folder, 'refitted.parquet'));
    try {
      const rows = await this.storedRows.read(file, plan, (row) => {
        const { cells, rescued } = this.refitter.refit(row);
        if (!retypes && rescued === undefined) return;
        const weight = stage.write(cells) + (rescued?.length ?? 0);
        stage.endRow(row.number, weight, { rescued: rescued ?? undefined, keep: rescued !== undefined });
      });
      const staged = stage.finish();
      const isChanged = staged && `old.${ROW} IN (SELECT ${FILE} FROM ${scanOf([staged])})`;
      return staged === undefined && !retypes ? undefined : { select: this.joined(staged, layout), rows, isChanged };
    } finally {
      stage.close();
    }
  }

  /** A staged row has its old row's number as its file, and `keep` if its rescued data is new. */
  private joined(staged: string | undefined, layout: Layout): string {
    const { rescuedDataColumn } = this.config.rules;
    const valueOf = ({ name, type }: Column): string => {
      const isStored = this.tableColumns.some((column) => column.name === name && sameType(column.type, type));
      const old = isStored ? `${OLD}.${quoteIdentifier(name)}` : `CAST(NULL AS ${duckType(type)})`;
      const leaf = this.plan.after.find((each) => each.name === name);
      if (staged === undefined) return old;
      if (leaf) return `coalesce(CAST(new.${layout.places.get(leaf.node)!.name} AS ${duckType(type)}), ${old})`;
      if (foldCase(name) === foldCase(rescuedDataColumn ?? ''))
        return `CASE WHEN new.${KEEP} THEN new.${RESCUED} ELSE ${old} END`;
      if (!this.storedRows.formerColumns.includes(name)) return old;
      // With no rescued data column to move to, what stays rescued stays where it is.
      return `CASE WHEN new.${KEEP} AND ${isRescuedData(old)} THEN ${rescuedDataColumn === undefined ? `new.${RESCUED}` : 'NULL'} ELSE ${old} END`;
    };
    const list = this.plan.columns.map((column) => `${valueOf(column)} AS ${quoteIdentifier(column.name)}`).join(', ');
    if (staged === undefined) return `SELECT ${list}, ${ROW} FROM ${OLD}`;
    return `SELECT ${list}, ${OLD}.${ROW} FROM ${OLD} LEFT JOIN ${scanOf([staged])} AS new ON new.${FILE} = ${OLD}.${ROW}`;
  }
}
