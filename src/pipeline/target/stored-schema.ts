import type { Ledger } from '../../checkpoint/ledger.js';
import { repeatedFolderKeys } from '../../convert/pieces/folder-values.js';
import { layoutFor } from '../../delta/protocol/blank.js';
import type { Snapshot } from '../../delta/table.js';
import { withoutWrappers } from '../../schema/decode/stored-wrappers.js';
import { followingTable } from '../../schema/follow-table.js';
import { jsonOptionsOf } from '../../schema/reader-options.js';
import type { SchemaState } from '../../schema/state.js';
import { findField } from '../../schema/tree.js';
import type { Context } from '../context.js';
import { pathOf } from '../file-keys.js';

/** The schema that the last batch left, as far as the table and the reader still agree with it. */
export function currentSchema({ config, ledger }: Context, table: Snapshot | undefined): SchemaState | undefined {
  const state = storedSchemaOf(ledger);
  if (!state) return undefined;
  const { reader, rules, shape } = config;
  return followingTable(
    withoutWrappers(state, jsonOptionsOf(reader).typedJson, rules),
    layoutFor(table, []).tableColumns,
    rules,
    shape,
  );
}

/** What a state of format 1 does not say follows from the files that it loaded. */
function storedSchemaOf(ledger: Ledger): SchemaState | undefined {
  const state = ledger.get('schemaState');
  if (!state || state.lastFolderKeys) return state;
  const origin = ledger.get('origin')!;
  const repeated = new Set<string>();
  for (const key of ledger.files.loadedKeysLike('%=%/%=%/%'))
    for (const folderKey of repeatedFolderKeys(pathOf(origin, key) ?? key)) repeated.add(folderKey);
  return { ...state, lastFolderKeys: [...repeated].filter((key) => findField(state.root, key, false)) };
}
