/** Makes JSON documents a view. Their text goes through a local file, so that DuckDB's parser sees none of their numbers. */
import { open } from 'node:fs/promises';
import { fileList, quoteIdentifier } from '../engine/sql.js';
import { membersOf } from '../json-members.js';

export type DocumentReader = (take: (documents: string[]) => Promise<void>) => Promise<void>;

/** `long` is an integer that a double would round. */
type Kind = 'boolean' | 'integer' | 'long' | 'fraction' | 'text';

/** A SELECT with each document as one column, or with a column for each property and nested values as JSON text. */
export async function selectDocuments(read: DocumentReader, path: string, asText: boolean): Promise<string> {
  const columns = new Map<string, { at: number; kinds: Set<Kind> }>([
    [asText ? 'landfall_row' : 'id', { at: 0, kinds: new Set() }],
  ]);
  const cellsOf = (document: string): (string | undefined)[] => {
    const cells: (string | undefined)[] = [];
    for (const [key, json] of membersOf(document)) {
      if (!columns.has(key)) columns.set(key, { at: columns.size, kinds: new Set() });
      if (json === 'null') continue;
      const { at, kinds } = columns.get(key)!;
      kinds.add(kindOf(json));
      cells[at] = json[0] === '"' ? (JSON.parse(json) as string).toWellFormed() : json;
    }
    return cells;
  };
  const file = await open(path, 'w');
  try {
    await read((documents) =>
      file.writeFile(
        documents.map((each) => `${JSON.stringify({ cells: asText ? [each] : cellsOf(each) })}\n`).join(''),
      ),
    );
  } finally {
    await file.close();
  }
  const items = [...columns].map(
    ([key, { at, kinds }]) => `CAST(cells[${at + 1}] AS ${typeOf(kinds)}) AS ${quoteIdentifier(key || '_')}`,
  );
  return `SELECT ${items.join(', ')} FROM read_json(${fileList([path])}, format = 'newline_delimited', columns = {cells: 'VARCHAR[]'})`;
}

function kindOf(json: string): Kind {
  if (json === 'true' || json === 'false') return 'boolean';
  if (!/^[-\d]/.test(json)) return 'text';
  if (/[.e]/i.test(json)) return 'fraction';
  if (Number.isSafeInteger(Number(json))) return 'integer';
  return BigInt.asIntN(64, BigInt(json)) === BigInt(json) ? 'long' : 'text';
}

/** The type that loses none of them. */
function typeOf(kinds: Set<Kind>): string {
  const areAll = (...allowed: Kind[]): boolean => kinds.size > 0 && [...kinds].every((kind) => allowed.includes(kind));
  if (areAll('boolean')) return 'BOOLEAN';
  if (areAll('integer', 'long')) return 'BIGINT';
  return areAll('integer', 'fraction') ? 'DOUBLE' : 'VARCHAR';
}
