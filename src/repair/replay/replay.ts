import type { Rewritten } from '../../delta/commit/change.js';
import { feedsChanges } from '../../delta/protocol/features.js';
import { withFileScan } from '../../delta/read/scan.js';
import type { Snapshot } from '../../delta/table.js';
import { rewriteFiles } from '../../delta/write/rewrite.js';
import type { WriteSettings } from '../../delta/write/write-rows.js';
import { LandfallError } from '../../errors.js';
import type { Context } from '../../pipeline/context.js';
import type { Pipeline } from '../../pipeline/pipeline.js';
import { commandText } from '../../pipeline/shell-text.js';
import type { OwnRows } from '../../pipeline/target/own-rows.js';
import { withKnownNames } from '../../pipeline/target/table-names.js';
import { refuseHintsByColumnName } from '../../schema/advice/flattened-hints.js';
import type { SchemaState } from '../../schema/state.js';
import { isNumeric, type Column } from '../../values/types.js';
import { TypedValue } from '../../values/value.js';
import { commitRepair } from '../commit-repair.js';
import { CellReaders } from './cell-readers.js';
import { LateLearner } from './learn.js';
import { limitsOf } from './limits.js';
import { Notations } from './notations.js';
import { planReplay, type ColumnChange, type ReplayPlan } from './plan.js';
import { RowRefitter } from './refit-row.js';
import { Refit } from './refit.js';
import { RescueHistory } from './rescue-history.js';
import { partsReader } from './row-parts.js';
import { StoredRows, type StoredRow } from './stored-rows.js';

export interface Replay {
  changes: ColumnChange[];
  rowsMended: number;
  rowsNewlyRescued: number;
  rowsStillRescued: number;
  filesRewritten: number;
  tableVersion: number;
}

/** Gives the loaded rows what a load under today's hints would have. */
export async function replay(pipeline: Pipeline, dryRun: boolean): Promise<Replay> {
  const { context, target } = pipeline;
  const { config } = context;
  const base = target.snapshot;
  const stored = target.schema();
  if (!base || !stored)
    throw new LandfallError(
      `${config.name} has loaded no rows into ${config.sink.root.url}, so there is nothing to replay.`,
    );

  const table = new TableReplay(context, target.settings, base, stored, await target.ownRows(base));
  const plan = await table.plan();
  const { refitter, filesRewritten, ...files } = await table.rewrite(plan, dryRun);
  table.warnOfLimits(plan);
  const { columns, changes } = plan;
  const result = { changes, ...refitter.counts, filesRewritten, tableVersion: base.version };
  const opensMore = JSON.stringify(plan.state.opened) !== JSON.stringify(stored.opened);
  if (dryRun || (changes.length === 0 && files.removes.length === 0 && !opensMore)) return result;

  const schemaChanges = changes.map(({ column, sourcePath, to }) => ({
    column,
    sourcePath,
    type: to ?? 'removed',
    file: undefined,
  }));
  const schemaState = withKnownNames(table.stateAfter(plan), base, ownColumnsOf(plan, config.rules.rescuedDataColumn));
  const tableVersion = await commitRepair(
    pipeline,
    { kind: 'update', operation: 'REPLAY', columns, ...files, redefines: redefinedBy(plan) },
    { schemaChanges, rescues: refitter.tally.counts(), recountsRescues: true, schemaState },
  );
  return { ...result, tableVersion };
}

function redefinedBy({ changes }: ReplayPlan): string[] {
  return changes.filter(({ from }) => from !== null).map(({ column }) => column);
}

function ownColumnsOf({ columns, after }: ReplayPlan, rescuedDataColumn: string | undefined): Column[] {
  return columns.filter(({ name }) => name === rescuedDataColumn || after.some((leaf) => leaf.name === name));
}

/** Goes over the table up to three times: for decimal marks, for new columns, and to write. */
class TableReplay {
  private readonly history: RescueHistory;
  private readonly notations: Notations;
  private readonly cellReaders: CellReaders;
  private readonly storedRows: StoredRows;

  constructor(
    private readonly context: Context,
    private readonly settings: WriteSettings,
    private readonly base: Snapshot,
    private readonly stored: SchemaState,
    ownRows: OwnRows,
  ) {
    const { config, ledger } = context;
    this.history = new RescueHistory(ledger.history.rescueReasons());
    this.notations = new Notations(config, stored, ledger);
    this.cellReaders = new CellReaders(config.reader, stored);
    this.storedRows = new StoredRows(
      ownRows,
      config,
      base.columns,
      stored.columns.map(({ name }) => name),
    );
  }

  async plan(): Promise<ReplayPlan> {
    const { config, ledger } = this.context;
    const plan = await this.learnedPlan();
    const rescued = ledger.history.rescueReasons().map(({ path }) => path);
    refuseHintsByColumnName(plan.root, plan.state.columns, config, rescued);
    return plan;
  }

  private async learnedPlan(): Promise<ReplayPlan> {
    const { base, stored, history, cellReaders } = this;
    const { rules, shape } = this.context.config;
    const hinted = planReplay(stored, rules, shape, base);
    if (cellReaders.hasDecimalMarks) await this.eachOwnRow(hinted, (row) => this.showCells(row));
    const learner = new LateLearner(hinted, rules, shape, history);
    if (!learner.isNeeded) return hinted;
    const partsOf = partsReader(hinted, this.context.config, this.notations, cellReaders, history);
    await this.eachOwnRow(hinted, (row) => learner.observe(partsOf(row).record));
    return planReplay(stored, rules, shape, base, learner.root);
  }

  async rewrite(
    plan: ReplayPlan,
    dryRun: boolean,
  ): Promise<Rewritten & { refitter: RowRefitter; filesRewritten: number }> {
    const { base, history } = this;
    const { config } = this.context;
    const partsOf = partsReader(plan, config, this.notations, this.cellReaders, history);
    const refitter = new RowRefitter(plan, config.rules, history, partsOf);
    const refit = new Refit(plan, config, base.columns, this.storedRows, refitter);
    let filesRewritten = 0;
    const rewritten = await rewriteFiles(
      { ...this.settings, table: base, columns: plan.columns, redefines: redefinedBy(plan) },
      async (connection, select, folder, add) => {
        const rows = await refit.file({ connection, select, add }, folder);
        if (rows) filesRewritten++;
        return dryRun ? undefined : rows;
      },
    );
    return { ...rewritten, refitter, filesRewritten };
  }

  warnOfLimits(plan: ReplayPlan): void {
    const { config, logger } = this.context;
    const reload = commandText(config, 'reload', '**');
    for (const limit of limitsOf(plan, config.rules, this.notations.ofFile(null)))
      logger.warn({}, `${limit}. For the source's own text, run ${reload} after the replay.`);
    if (feedsChanges(this.base) && redefinedBy(plan).length > 0)
      logger.warn(
        {},
        `Spark cannot read a change feed across a commit that retypes or removes a column. Let the feed's readers reach version ${this.base.version} before the replay, and start them anew from the table after it.`,
      );
    for (const { name, path, type } of this.cellReaders.hasDecimalMarks ? plan.after : []) {
      const mark =
        isNumeric(type.kind) &&
        plan.changes.some(({ column }) => column === name) &&
        this.cellReaders.guessFor(path[0]!);
      if (!mark || mark === 'mixed') continue;
      logger.warn(
        {},
        `${name} has numbers such as 1.000, which are read with a decimal ${mark === ',' ? 'comma' : 'point'} by a guess. To be sure, set decimalSeparator before the replay, or later and run ${reload}.`,
      );
    }
  }

  stateAfter({ state }: ReplayPlan): SchemaState {
    if (!this.cellReaders.hasDecimalMarks) return state;
    const columns = state.columns.map((column) => ({
      ...column,
      decimalMark: column.decimalMark ?? this.cellReaders.markOf(column.path[0]!),
    }));
    return { ...state, columns };
  }

  private showCells(row: StoredRow): void {
    const { sourceFile, columns, rescued } = row;
    const notationAt = this.notations.ofRow(row);
    const show = (path: string[], text: string): void => {
      if (notationAt(path, text) === 'cell') this.cellReaders.see(sourceFile, path[0]!, text);
    };
    for (const { leaf, value } of columns)
      if (value instanceof TypedValue && value.type.kind === 'string') show(leaf.path, value.text);
    rescued?.values.values.forEach((value, at) => {
      if (typeof value === 'string') show([rescued.values.keys[at]!], value);
    });
  }

  private async eachOwnRow(plan: ReplayPlan, visit: (row: StoredRow) => void): Promise<void> {
    for (const add of this.base.files.values())
      await withFileScan(this.settings.store, this.base, add, (connection, select) =>
        this.storedRows.read({ connection, select, add }, plan, (row) => row.isOwn && visit(row)),
      );
  }
}
