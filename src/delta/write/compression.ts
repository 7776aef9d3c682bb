import { COMPRESSIONS, type Compression } from '../../values/compression.js';
import type { Snapshot } from '../protocol/snapshot.js';

const PROPERTY = 'delta.parquet.compression.codec';
/** Parquet has given up its first LZ4, whose framing readers disagree on. */
const OTHER_NAMES: Record<string, Compression> = { none: 'uncompressed', lz4: 'lz4_raw' };

/** What the config asks for, or else the table. A codec that Landfall does not know gives way to Snappy. */
export function compressionFor(table: Snapshot | undefined, asked: Compression | undefined): Compression {
  const name = table?.configuration[PROPERTY]?.toLowerCase() ?? '';
  return (
    asked ??
    COMPRESSIONS.find((each) => each === name) ??
    (Object.hasOwn(OTHER_NAMES, name) ? OTHER_NAMES[name]! : 'snappy')
  );
}
