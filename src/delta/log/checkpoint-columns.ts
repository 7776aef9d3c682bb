/** The Parquet columns of a log checkpoint: one for each kind of action. */
import { parseSchema } from '../../schema/ddl.js';
import type { Column } from '../../values/types.js';

const TEXT_MAP = 'MAP<STRING, STRING>';
const OF_FEATURES = `baseRowId LONG, defaultRowCommitVersion LONG,
  deletionVector STRUCT<storageType STRING, pathOrInlineDv STRING, offset INT, sizeInBytes INT, cardinality LONG>`;

export const CHECKPOINT_COLUMNS: Column[] = parseSchema(`
  protocol STRUCT<minReaderVersion INT, minWriterVersion INT, readerFeatures ARRAY<STRING>, writerFeatures ARRAY<STRING>>,
  metaData STRUCT<id STRING, name STRING, description STRING, format STRUCT<provider STRING, options ${TEXT_MAP}>,
    schemaString STRING, partitionColumns ARRAY<STRING>, createdTime LONG, configuration ${TEXT_MAP}>,
  txn STRUCT<appId STRING, version LONG, lastUpdated LONG>,
  domainMetadata STRUCT<domain STRING, configuration STRING, removed BOOLEAN>,
  add STRUCT<path STRING, partitionValues ${TEXT_MAP}, size LONG, modificationTime LONG, dataChange BOOLEAN,
    stats STRING, tags ${TEXT_MAP}, clusteringProvider STRING, ${OF_FEATURES}>,
  remove STRUCT<path STRING, deletionTimestamp LONG, dataChange BOOLEAN, extendedFileMetadata BOOLEAN,
    partitionValues ${TEXT_MAP}, size LONG, ${OF_FEATURES}>`);
