/** Fits the changing part of one row to a replay's schema, by the rules of a load. Pure. */
import { RescueTally } from '../../convert/rescue-tally.js';
import { ConfigError, LandfallError } from '../../errors.js';
import { Fitter, type Fitted } from '../../schema/fit/fit.js';
import { isCorruptRecord, rescuedText } from '../../schema/fit/rescued-data.js';
import type { SchemaRules } from '../../schema/rules.js';
import { fieldPosition, isScalarNode, type SourceNode } from '../../schema/tree.js';
import { ObjectValue, toCompactJson } from '../../values/value.js';
import type { ReplayPlan } from './plan.js';
import { countValues } from './rejoin.js';
import type { RescueHistory } from './rescue-history.js';
import type { RowParts } from './row-parts.js';
import type { StoredRow } from './stored-rows.js';

export interface RefittedRow {
  /** For each column of the plan. In one that keeps its type, null leaves the stored value. */
  cells: Fitted[];
  /** Undefined leaves the rescued data as it is. */
  rescued: string | null | undefined;
}

export class RowRefitter {
  /** Rows that gave values back to columns, that had to rescue more, and that have any rescued afterwards. */
  readonly counts = { rowsMended: 0, rowsNewlyRescued: 0, rowsStillRescued: 0 };
  readonly tally: RescueTally;
  private readonly fitter: Fitter;
  private readonly changing: Set<string>;

  constructor(
    private readonly plan: ReplayPlan,
    private readonly rules: SchemaRules,
    history: RescueHistory,
    private readonly partsOf: (row: StoredRow) => RowParts,
  ) {
    this.tally = new RescueTally(rules);
    this.changing = new Set(plan.changes.map(({ column }) => column));
    this.fitter = new Fitter({ root: plan.root, inferring: false }, rules, (path, reason, value) => {
      const isStillOverLimit = reason === 'new field' && history.has(path, 'too many columns');
      this.tally.add(path, isStillOverLimit ? 'too many columns' : reason, value);
    });
  }

  refit(row: StoredRow): RefittedRow {
    const { plan, counts } = this;
    const { record, beside } = this.partsOf(row);
    const { cells, rescued: unfitted } = this.fitter.fit(record);
    if (!isCorruptRecord(beside))
      beside.keys.forEach((key, at) => this.tally.add([key], 'surplus cell', beside.values[at]!));
    const after = new ObjectValue(
      [...(unfitted?.keys ?? []), ...beside.keys],
      [...(unfitted?.values ?? []), ...beside.values],
    );
    const before = row.rescued?.values ?? new ObjectValue();
    this.checkNothingIsLost(row, after);

    const difference = countValues(after) - countValues(before);
    if (difference < 0) counts.rowsMended++;
    if (difference > 0) counts.rowsNewlyRescued++;
    if (after.keys.length > 0) counts.rowsStillRescued++;
    const hasMoved = toCompactJson(after) !== toCompactJson(before);
    const isWritten = hasMoved || (row.rescued?.isElsewhere && this.rules.rescuedDataColumn !== undefined);
    const text =
      after.keys.length > 0 ? rescuedText(after, row.rescued?.filePath ?? row.sourceFile ?? 'unknown') : null;

    const stored = new Set(row.columns.map(({ leaf }) => leaf.name));
    return {
      cells: plan.after.map(({ name, node, path }) => {
        const mayBeFilled = hasMoved && !(isScalarNode(node) && stored.has(name));
        return this.changing.has(name) || mayBeFilled ? cellAt(plan.root, cells, path) : null;
      }),
      rescued: isWritten ? text : undefined,
    };
  }

  private checkNothingIsLost({ isOwn, columns, rescued }: StoredRow, unfitted: ObjectValue): void {
    const shown = toCompactJson(unfitted).slice(0, 100);
    const gone = isOwn
      ? undefined
      : columns.find(({ leaf }) => !this.plan.after.some(({ name }) => name === leaf.name));
    if (gone || (!isOwn && unfitted.keys.length > 0)) {
      const problem = gone
        ? `has values in ${gone.leaf.name}, which the hints would take away`
        : `has ${shown}, which does not fit the new types`;
      throw new ConfigError(
        `Another writer of the table ${problem}. Its rows are not this pipeline's to change, so take that hint back.`,
      );
    }
    if (unfitted.keys.length > 0 && this.rules.rescuedDataColumn === undefined && !rescued)
      throw new ConfigError(
        `${shown} does not fit the new types, and would be lost. Set rescuedDataColumn, or choose wider types.`,
      );
  }
}

function cellAt(node: SourceNode, cells: Fitted, [key, ...rest]: string[]): Fitted {
  if (key === undefined || !Array.isArray(cells)) return cells;
  if (node.kind === 'struct') {
    const position = fieldPosition(node, key, true);
    return cellAt(node.fields[position]!.node, cells[position] ?? null, rest);
  }
  const element = node.kind === 'array' && node.keyed ? 1 : 0;
  if (node.kind !== 'array' || cells.length > element + 1)
    throw new LandfallError(
      'A rescued array would explode into more rows, so nothing was changed. Use reload for its file.',
    );
  return cellAt(node.element, cells[element] ?? null, rest);
}
