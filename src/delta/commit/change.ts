import type { Column } from '../../values/types.js';
import type { AddFile, Transaction } from '../protocol/actions.js';

export interface Change {
  operation: string;
  /** Those of the new files, with the partition columns. */
  columns: Column[];
  /** Empty adopts the table's. */
  partitionBy: string[];
  adds: AddFile[];
  /** Live files that this commit replaces, or describes anew in `adds`. It is a conflict if another commit removed one first. */
  removes?: AddFile[];
  /** For the change data feed: every row that the commit deletes, changes or inserts. */
  changeFiles?: AddFile[];
  /** False when the adds hold exactly the rows of the removes, as in compaction. True by default. */
  dataChange?: boolean;
  /** How many of the new rows have been given the next values of the table's identity columns. */
  rowsNumbered?: number | undefined;
  /** Lets a column take a wider type, where Delta allows it. */
  mayWiden?: boolean;
  /** Columns that take their type in `columns`, or go if they are not there. `removes` must hold every file. */
  redefines?: string[];
  /** Leaves the table blank. `removes` must hold every file. */
  blanks?: boolean;
  txn?: Transaction | undefined;
}
