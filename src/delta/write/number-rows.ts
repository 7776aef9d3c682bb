/** Fills a table's identity columns. It is a pass of its own, since only a whole batch knows how many rows come before a file. */
import { quoteIdentifier } from '../../engine/sql.js';
import { ConfigError } from '../../errors.js';
import type { Column } from '../../values/types.js';
import type { AddFile } from '../protocol/actions.js';
import { identitiesOf } from '../protocol/identity.js';
import { liveRowsOf } from '../protocol/stats.js';
import { ROW } from '../read/scan.js';
import { discardDataFiles } from './data-files.js';
import { fromNewFiles } from './new-files.js';
import { writeRows, type WriteJob } from './write-rows.js';

export interface Numbered {
  adds: AddFile[];
  columns: Column[];
  rowsNumbered: number;
}

/** The given files are deleted, also after a throw. */
export async function numberRows(job: WriteJob, given: AddFile[]): Promise<Numbered> {
  const { store, table } = job;
  try {
    const identities = identitiesOf(table);
    const isGiven = (name: string): boolean => job.columns.some((column) => column.name === name);
    const rows = given.reduce((sum, add) => sum + liveRowsOf(add)!, 0);
    for (const { name, next, step, takesOwnValues } of identities) {
      if (isGiven(name) && !takesOwnValues)
        throw new ConfigError(
          `The column ${name} of ${table.url} is GENERATED ALWAYS AS IDENTITY, but the new rows have a field of that name. Nothing of this batch was loaded. Give the field another column with transform.rename.`,
        );
      if (!Number.isSafeInteger(next + step * rows))
        throw new ConfigError(
          `The identity column ${name} of ${table.url} has passed 2^53, beyond which Landfall cannot count. Load into another table.`,
        );
    }
    const others = job.columns.filter((column) => !identities.some(({ name }) => name === column.name));
    const columns = [...others, ...identities.map(({ name }): Column => ({ name, type: { kind: 'long' } }))];
    let before = 0;
    const adds = await fromNewFiles(job, given, (connection, ofFile) => {
      const numbers = identities.map(({ name, next, step }) => {
        const number = `${next} + ${step} * (${before} + ${ROW})`;
        return `${isGiven(name) ? `coalesce(${quoteIdentifier(name)}, ${number})` : number} AS ${quoteIdentifier(name)}`;
      });
      before += ofFile.rows;
      const select = `SELECT ${[...others.map(({ name }) => quoteIdentifier(name)), ...numbers].join(', ')} FROM (${ofFile.select})`;
      return writeRows(connection, { ...job, columns }, { ...ofFile, select });
    });
    return { adds, columns, rowsNumbered: rows };
  } finally {
    await discardDataFiles(store, given).catch(() => undefined);
  }
}
