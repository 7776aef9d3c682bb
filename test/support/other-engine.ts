/** Does to a local table what Databricks would, straight from the protocol and without Landfall's writer. */
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { crc32 } from 'node:zlib';
import { RoaringBitmap32 } from 'roaring-wasm';
import { toDeltaField } from '../../src/delta/protocol/schema-string.js';
import { DeltaTable } from '../../src/delta/table.js';
import { withConnection } from '../../src/engine/duckdb.js';
import { parseSchema } from '../../src/schema/ddl.js';
import { LocalStore } from '../../src/storage/local-store.js';

const Z85 = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#';
const FOR_READERS = /^(?:columnMapping|deletionVectors|v2Checkpoint|variant|typeWidening|timestampNtz)/;

export const ROW_TRACKING = {
  'delta.enableRowTracking': 'true',
  'delta.rowTracking.materializedRowIdColumnName': '_row-id',
  'delta.rowTracking.materializedRowCommitVersionColumnName': '_row-version',
};

function toZ85(bytes: Buffer) {
  const padded = Buffer.concat([bytes, Buffer.alloc(-bytes.length & 3)]);
  let text = '';
  for (let at = 0; at < padded.length; at += 4)
    for (let power = 4; power >= 0; power--) text += Z85[Math.floor(padded.readUInt32BE(at) / 85 ** power) % 85];
  return text;
}

export const duck = (sql: string) =>
  withConnection(async (connection) => (await connection.runAndReadAll(sql)).getRowObjectsJson());

export class OtherEngine {
  /** The positions that it has deleted, by data file. */
  readonly deleted = new Map<string, number[]>();
  private lastId = 0;

  constructor(readonly root: string) {}

  snapshot() {
    return new DeltaTable(new LocalStore(this.root)).refresh();
  }

  logFile(version: number, ending = 'json') {
    return path.join(this.root, '_delta_log', `${String(version).padStart(20, '0')}.${ending}`);
  }

  actions(version: number) {
    const lines = fs.readFileSync(this.logFile(version), 'utf8').trim().split('\n');
    return lines.map((line) => JSON.parse(line));
  }

  async commit(...actions) {
    const file = this.logFile(((await this.snapshot())?.version ?? -1) + 1);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, actions.map((action) => JSON.stringify(action)).join('\n'), { flag: 'wx' });
    return this;
  }

  /** `notes` has further metadata, by column. */
  create(
    ddl: string,
    { features = [], properties = {}, partitionBy = [], mapping, notes = {}, also = [] }: never = {},
  ) {
    const fields = parseSchema(ddl).map((column) => ({ ...toDeltaField(column), metadata: notes[column.name] ?? {} }));
    const schema = { type: 'struct', fields };
    const configuration = { ...properties };
    if (mapping) {
      this.map(schema);
      configuration['delta.columnMapping.mode'] = mapping;
      configuration['delta.columnMapping.maxColumnId'] = String(this.lastId);
    }
    const writerFeatures = [...features, ...(mapping ? ['columnMapping'] : [])];
    const readerFeatures = writerFeatures.filter((name) => FOR_READERS.test(name));
    const metaData = { id: randomUUID(), format: { provider: 'parquet', options: {} }, partitionColumns: partitionBy };
    return this.commit(
      { protocol: { minReaderVersion: 3, minWriterVersion: 7, readerFeatures, writerFeatures } },
      { metaData: { ...metaData, configuration, schemaString: JSON.stringify(schema) } },
      ...also,
    );
  }

  private map(type) {
    for (const field of type.fields ?? []) {
      field.metadata['delta.columnMapping.id'] = ++this.lastId;
      field.metadata['delta.columnMapping.physicalName'] = `col-${randomUUID()}`;
      this.map(field.type);
    }
    for (const part of [type.elementType, type.keyType, type.valueType]) if (part) this.map(part);
  }

  /** `change` edits the fields and the metadata in place. */
  async alter(change, ...also) {
    const metaData = structuredClone((await this.snapshot()).metadata);
    const schema = JSON.parse(metaData.schemaString);
    change(schema.fields, metaData);
    return this.commit({ metaData: { ...metaData, schemaString: JSON.stringify(schema) } }, ...also);
  }

  /** By old name. A dot leads into a struct. */
  rename(names: Record<string, string>) {
    return this.alter((fields, metaData) => {
      const find = (name) =>
        name
          .split('.')
          .reduce((parent, key) => parent.type.fields.find((each) => each.name === key), { type: { fields } });
      for (const [field, name] of Object.keys(names).map((old) => [find(old), names[old]])) field.name = name;
      metaData.partitionColumns = metaData.partitionColumns.map((name) => names[name] ?? name);
    });
  }

  /** Adds the rows of a query as one file, under the names that the query gives them. */
  async insert(select: string, add = {}, options = '') {
    const name = `part-00000-${randomUUID()}.parquet`;
    const [{ Count }] = await duck(`COPY (${select}) TO '${path.join(this.root, name)}' (FORMAT parquet${options})`);
    const size = fs.statSync(path.join(this.root, name)).size;
    const stats = JSON.stringify({ numRecords: Number(Count) });
    await this.commit({
      add: { path: name, partitionValues: {}, size, modificationTime: 1, dataChange: true, stats, ...add },
    });
    return name;
  }

  async storedName(column: string) {
    const field = (await this.snapshot()).schema.fields.find(({ name }) => name === column);
    return field.metadata['delta.columnMapping.physicalName'] ?? column;
  }

  /** A file's rows that are not deleted, as it stores them, with `file_row_number`. */
  async rowsOf({ path: uri }) {
    const file = path.join(this.root, decodeURIComponent(uri));
    const rows = await duck(`SELECT *, file_row_number FROM read_parquet('${file}', hive_partitioning = false)`);
    return rows.filter((row) => !this.deleted.get(uri)?.includes(Number(row.file_row_number)));
  }

  /** Deletes with deletion vectors. */
  async delete(column: string, values: unknown[], storage: 'i' | 'u' | 'p' = 'u') {
    const [name, actions] = [await this.storedName(column), []];
    for (const add of (await this.snapshot()).files.values()) {
      const hits = (await this.rowsOf(add)).filter((row) => values.map(String).includes(String(row[name])));
      if (hits.length === 0) continue;
      const rows = [...(this.deleted.get(add.path) ?? []), ...hits.map((row) => Number(row.file_row_number))];
      this.deleted.set(add.path, rows);
      actions.push(
        { remove: { ...add, deletionTimestamp: Date.now(), dataChange: true } },
        { add: { ...add, dataChange: true, deletionVector: this.vector(rows, storage) } },
      );
    }
    return actions.length > 0 ? this.commit(...actions) : this;
  }

  vector(rows: number[], storageType: string) {
    const bitmap = new RoaringBitmap32(rows);
    bitmap.runOptimize();
    const head = Buffer.alloc(16);
    head.writeInt32LE(1681511377);
    head[4] = 1;
    const bytes = Buffer.concat([head, bitmap.serialize('portable')]);
    const descriptor = { storageType, sizeInBytes: bytes.length, cardinality: rows.length };
    if (storageType === 'i') return { ...descriptor, pathOrInlineDv: toZ85(bytes) };
    const [uuid, size, sum] = [randomUUID(), Buffer.alloc(4), Buffer.alloc(4)];
    size.writeUInt32BE(bytes.length);
    sum.writeUInt32BE(crc32(bytes));
    const file = path.join(this.root, 'ab', `deletion_vector_${uuid}.bin`);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, Buffer.concat([Buffer.of(1), size, bytes, sum]));
    const relative = `ab${toZ85(Buffer.from(uuid.replaceAll('-', ''), 'hex'))}`;
    return { ...descriptor, offset: 1, pathOrInlineDv: storageType === 'u' ? relative : `file://${file}` };
  }
}
