import type { Ledger } from '../../checkpoint/ledger.js';
import { repeatedFolderKeys } from '../../convert/pieces/folder-values.js';
import type { SchemaState } from '../../schema/state.js';
import { findField } from '../../schema/tree.js';
import { pathOf } from '../file-keys.js';

/** The schema that the last batch left. What a state of format 1 does not say follows from the files that it loaded. */
export function storedSchemaOf(ledger: Ledger): SchemaState | undefined {
  const state = ledger.get('schemaState');
  if (!state || state.lastFolderKeys) return state;
  const origin = ledger.get('origin')!;
  const repeated = new Set<string>();
  for (const key of ledger.files.loadedKeysLike('%=%/%=%/%'))
    for (const folderKey of repeatedFolderKeys(pathOf(origin, key) ?? key)) repeated.add(folderKey);
  return { ...state, lastFolderKeys: [...repeated].filter((key) => findField(state.root, key, false)) };
}
