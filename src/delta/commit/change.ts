/** What one commit does to a table. Its files are in the store already. */
import type { Column } from '../../values/types.js';
import type { AddFile, Transaction } from '../protocol/actions.js';
import { keyOf } from '../protocol/snapshot.js';

export interface NewRows {
  /** Those of the new files, with the partition columns. The table gains the ones that it lacks. */
  columns: Column[];
  /** Empty adopts the table's. */
  partitionBy: string[];
  adds: AddFile[];
  /** How many of the new rows have been given the next values of the table's identity columns. */
  rowsNumbered?: number | undefined;
  /** Lets a column take a wider type, where Delta allows it. */
  mayWiden?: boolean;
}

/** It is a conflict if another commit removed one of `removes` first. */
interface Removal {
  removes: AddFile[];
}

export interface Rewritten extends Removal {
  adds: AddFile[];
  /** For the change data feed: every row that the commit deletes, changes or inserts. */
  changeFiles: AddFile[];
}

export type Operation =
  | ({ kind: 'append' } & NewRows)
  /** New rows in place of some old ones. `adds` also has the rows of `removes` that stay. */
  | ({ kind: 'replace' } & NewRows & Rewritten)
  /** Changes values. The columns in `redefines` take their type in `columns`, or go; `removes` must then hold every file. */
  | ({ kind: 'update'; columns: Column[]; redefines: string[] } & Rewritten)
  /** Changes no row. An add for a file of `removes` describes that file anew. */
  | ({ kind: 'rearrange'; columns: Column[]; adds: AddFile[] } & Removal)
  | ({ kind: 'delete' } & Removal)
  /** Removes every file, and leaves the table blank. */
  | ({ kind: 'empty' } & Removal);

export type Change = Operation & {
  /** Its name in the table's history. */
  operation: string;
  txn?: Transaction | undefined;
};

export function bringsRows(change: Operation): change is Extract<Operation, NewRows> {
  return change.kind === 'append' || change.kind === 'replace';
}

/** Each is empty where the operation has none. */
export function partsOf(change: Operation): Rewritten & { columns: Column[] } {
  return { columns: [], adds: [], removes: [], changeFiles: [], ...change };
}

/** The files that were stored for this change, and that nothing else needs. */
export function createdFilesOf({ adds, removes, changeFiles }: Rewritten): AddFile[] {
  const old = new Set(removes.map(keyOf));
  return [...adds.filter((add) => !old.has(keyOf(add))), ...changeFiles];
}
