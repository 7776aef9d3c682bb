/** Writes out the rows that a check has dropped, in the format of `badRecordsPath`. */
import { randomUUID } from 'node:crypto';
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { forEachStruct, nodeOf } from '../../schema/tree.js';
import type { Column } from '../../values/types.js';
import { ObjectValue, toCompactJson } from '../../values/value.js';
import { valueOf } from '../parquet-source/file-types.js';
import { storedType } from '../parquet-source/stored-type.js';

/** `select` gives a file's position, its failed checks as JSON, and the columns. Returns a local file for each position. */
export async function writeDroppedRows(
  connection: DuckDBConnection,
  select: string,
  columns: Column[],
  urls: string[],
  folder: string,
): Promise<Map<number, string>> {
  const names = columns.map(({ name }) => name);
  const types = columns.map(({ type }) => {
    const node = nodeOf(type, false);
    forEachStruct(node, ({ fields }) => fields.forEach((field) => (field.name = field.key)));
    return storedType(node);
  });
  const files = new Map<number, string>();
  // A stream that fails may just end, and these rows are nowhere else.
  await connection.run(`CREATE TEMP TABLE dropped AS ${select}`);
  for await (const chunk of await connection.stream('FROM dropped')) {
    const lines = new Map<number, string>();
    for (const [file, failed, ...cells] of chunk.getRows()) {
      const checks = JSON.parse(failed as string) as string[];
      const record = toCompactJson(
        new ObjectValue(
          names,
          types.map((type, at) => valueOf(type, cells[at] ?? null)),
        ),
      );
      const reason = `It fails the ${checks.length === 1 ? 'check' : 'checks'} ${checks.join(', ')}`;
      const position = Number(file);
      lines.set(
        position,
        `${lines.get(position) ?? ''}${JSON.stringify({ path: urls[position], record, reason, checks })}\n`,
      );
    }
    for (const [position, text] of lines) {
      if (!files.has(position)) files.set(position, join(folder, `${randomUUID()}.json`));
      appendFileSync(files.get(position)!, text);
    }
  }
  return files;
}
