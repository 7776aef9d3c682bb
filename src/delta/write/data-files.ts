import { randomUUID } from 'node:crypto';
import type { ParquetFile } from '../../engine/parquet-file.js';
import type { ObjectStore } from '../../storage/object-store.js';
import type { Compression } from '../../values/compression.js';
import { holdsVariant, type Column } from '../../values/types.js';
import type { AddFile } from '../protocol/actions.js';
import { appendedByTag } from '../protocol/appended-by.js';
import { CHANGE_FOLDER, partitionFolder, storePathOf, toLogPath } from '../protocol/paths.js';
import { fieldNamed, type DeltaField } from '../protocol/schema-string.js';
import { formatStats, SOUND_STATS } from './format-stats.js';
import { indexedFields } from './indexed-fields.js';
import { fileNameOf, fileSchemaOf, targetOf, type WriteTarget } from './write-target.js';

const PARALLEL_WRITES = 8;
/** As Spark names its files. */
const EXTENSIONS: Record<Compression, string> = {
  snappy: '.snappy',
  zstd: '.zstd',
  gzip: '.gz',
  lz4_raw: '.lz4raw',
  uncompressed: '',
};

/** Moves finished files into the table's folder, durably. No reader sees them until their adds are committed. */
export async function storeDataFiles(
  store: ObjectStore,
  files: ParquetFile[],
  columns: Column[],
  target: WriteTarget = targetOf(undefined),
  kind: 'rows' | 'changes' = 'rows',
): Promise<AddFile[]> {
  const schema = fileSchemaOf(target, columns);
  const needsSchema = Boolean(target.mapping ?? target.renamed) || columns.some(({ type }) => holdsVariant(type));
  const nameOf = (field: DeltaField): string => fileNameOf(target, field);
  const indexed = indexedFields(target.indexing, schema, Object.keys(files[0]?.partitionValues ?? {}), nameOf);

  const storeOne = async (file: ParquetFile): Promise<AddFile> => {
    const { localFile } = file;
    const size = needsSchema ? await (await import('./apply-schema.js')).applySchema(file, schema) : file.size;
    const values = Object.entries(file.partitionValues).map(([name, value]): [string, string | null] => {
      const field = fieldNamed(schema.fields, name);
      return [field ? nameOf(field) : name, value];
    });
    const folders = values.map(([name, value]) => partitionFolder(name, value));
    const name = `${randomUUID()}${EXTENSIONS[file.compression]}.parquet`;
    const path = (kind === 'rows' ? [...folders, `part-${name}`] : [CHANGE_FOLDER, ...folders, `cdc-${name}`]).join(
      '/',
    );
    const stats = formatStats(file, indexed, nameOf);
    await store.put(path, { localFile });
    const partitionValues = Object.fromEntries(values);
    const modificationTime = Date.now();
    return {
      path: toLogPath(path),
      partitionValues,
      size,
      modificationTime,
      dataChange: true,
      stats,
      tags: { ...SOUND_STATS, ...appendedByTag(target.appendedBy) },
    };
  };

  const adds: AddFile[] = [];
  for (let at = 0; at < files.length; at += PARALLEL_WRITES) {
    const results = await Promise.allSettled(files.slice(at, at + PARALLEL_WRITES).map(storeOne));
    for (const result of results) if (result.status === 'fulfilled') adds.push(result.value);
    const failure = results.find((result) => result.status === 'rejected');
    if (failure) {
      await discardDataFiles(store, adds).catch(() => undefined);
      throw failure.reason;
    }
  }
  return adds;
}

/** Only for files that are known to be in no commit. */
export async function discardDataFiles(store: ObjectStore, adds: AddFile[]): Promise<void> {
  for (const add of adds) await store.delete(storePathOf(store, add.path));
}
