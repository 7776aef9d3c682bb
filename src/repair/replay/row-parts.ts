/** The part of a row's record that a replay can change, as the reader would give it today. Pure. */
import type { PipelineConfig } from '../../config/pipeline-config.js';
import { openerOf } from '../../schema/decode/open-json.js';
import { isCorruptRecord } from '../../schema/fit/rescued-data.js';
import { ObjectValue } from '../../values/value.js';
import { AsLoaded } from './as-loaded.js';
import type { CellReaders } from './cell-readers.js';
import type { Notations } from './notations.js';
import type { ReplayPlan } from './plan.js';
import { recordOf, Rejoiner } from './rejoin.js';
import type { RescueHistory } from './rescue-history.js';
import type { StoredRow } from './stored-rows.js';

export interface RowParts {
  record: ObjectValue;
  /** What was rescued, and is no field of the record: a corrupt record's text, or cells beyond the header. */
  beside: ObjectValue;
}

export function partsReader(
  plan: ReplayPlan,
  config: Pick<PipelineConfig, 'reader' | 'rules' | 'shape'>,
  notations: Notations,
  cellReaders: CellReaders,
  history: RescueHistory,
): (row: StoredRow) => RowParts {
  const { rules } = config;
  const open = openerOf(config) ?? ((record: ObjectValue): ObjectValue => record);
  const rejoiner = new Rejoiner(plan.storedRoot, history, rules);
  return (row) => {
    const { isOwn, sourceFile, columns, entryKeys, rescued } = row;
    const asLoaded = new AsLoaded(rules, notations.ofRow(row), cellReaders.of(sourceFile), history);
    const stored = recordOf(
      plan.storedRoot,
      columns.map(({ leaf: { path }, value }) => ({ path, value })),
      entryKeys,
    );
    const kept = asLoaded.stored(plan.root, stored) as ObjectValue;
    const [fields, beside] = [new ObjectValue(), new ObjectValue()];
    if (!rescued) return { record: isOwn ? open(kept) : kept, beside };
    const { keys, values } = rescued.values;
    keys.forEach((key, at) => {
      if (isCorruptRecord(rescued.values) || (/^_c\d+$/.test(key) && history.hasOnly([key], 'surplus cell')))
        beside.add(key, values[at]!);
      else fields.add(key, asLoaded.rescued(values[at]!, [key]));
    });
    return { record: open(rejoiner.join(kept, fields)), beside };
  };
}
