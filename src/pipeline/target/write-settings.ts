import type { PipelineConfig } from '../../config/pipeline-config.js';
import type { WriteSettings } from '../../delta/write/write-rows.js';
import type { ObjectStore } from '../../storage/object-store.js';

/** The columns that say where a row came from, and by which a repair finds it again. */
export const SOURCE_FILE = '_source_file';
export const INGESTED_AT = '_ingested_at';
export const LOOKUP_COLUMNS = [SOURCE_FILE, INGESTED_AT];

export function writeSettingsOf({ sink }: PipelineConfig, store: ObjectStore): WriteSettings {
  return { store, targetFileSize: sink.targetFileSize, compression: sink.compression, lookupColumns: LOOKUP_COLUMNS };
}
