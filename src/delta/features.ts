/** Which features of the Delta protocol Landfall reads and writes. Any other is refused by name. */
import { LandfallError } from '../errors.js';
import type { Protocol } from './actions.js';
import { forbidsNestedNull } from './not-null.js';
import { fieldsWithin, typesWithin, type DeltaStruct } from './schema-string.js';
import { unknownTypeChange } from './type-changes.js';

export interface TableTraits {
  url: string;
  protocol: Protocol;
  schema: DeltaStruct;
  configuration: Readonly<Record<string, string>>;
}

interface Feature {
  /** The versions that imply it, from before features were listed. */
  legacyReader?: number;
  legacyWriter?: number;
  /** For a feature that is harmless only while the table makes no use of it. */
  refuseIf?: (table: TableTraits) => boolean;
  /** Stands in for `refuseIf` when reading. */
  refuseReadIf?: (table: TableTraits) => boolean;
  label?: string;
}

const FEATURES = new Map<string, Feature>([
  ['appendOnly', { legacyWriter: 2 }],
  [
    'invariants',
    {
      legacyWriter: 2,
      label: 'invariants (a condition on a column, or NOT NULL on nested data)',
      refuseIf: (table) => hasFieldMetadata(table, 'delta.invariants') || forbidsNestedNull(table.schema),
    },
  ],
  [
    'checkConstraints',
    {
      legacyWriter: 3,
      refuseIf: (table) => Object.keys(table.configuration).some((key) => key.startsWith('delta.constraints.')),
    },
  ],
  ['changeDataFeed', { legacyWriter: 4 }],
  ['generatedColumns', { legacyWriter: 4, refuseIf: (table) => hasFieldMetadata(table, 'delta.generationExpression') }],
  [
    'columnMapping',
    {
      legacyReader: 2,
      legacyWriter: 5,
      refuseIf: (table) => columnMappingMode(table) !== 'none',
      refuseReadIf: (table) => !['none', 'name'].includes(columnMappingMode(table)),
    },
  ],
  ['identityColumns', { legacyWriter: 6, refuseIf: (table) => hasFieldMetadata(table, 'delta.identity.') }],
  ['timestampNtz', {}],
  ['typeWidening', {}],
  ['vacuumProtocolCheck', {}],
]);

const LISTING_READER = 3;
const LISTING_WRITER = 7;
const NEW_TABLE: Protocol = { minReaderVersion: 1, minWriterVersion: 2 };

export function assertReadable(table: TableTraits): void {
  const version = table.protocol.minReaderVersion;
  const refused =
    version <= LISTING_READER
      ? refusedOf(readerFeatures(table.protocol), table, 'read')
      : [`reader version ${version}`];
  const change = unknownTypeChange(table.schema);
  if (change) refused.push(`typeWidening with ${change}`);
  if (refused.length === 0) return;
  throw new LandfallError(
    `Cannot read the Delta table ${table.url}: it uses ${refused.join(', ')}, which Landfall does not support. Use another engine for it.`,
  );
}

export function assertWritable(table: TableTraits): void {
  assertReadable(table);
  const version = table.protocol.minWriterVersion;
  const refused =
    version <= LISTING_WRITER
      ? refusedOf(writerFeatures(table.protocol), table, 'write')
      : [`writer version ${version}`];
  if (refused.length === 0) return;
  throw new LandfallError(
    `Cannot write to the Delta table ${table.url}: it uses ${refused.join(', ')}, which Landfall does not support. Load into another table.`,
  );
}

/** The least protocol that holds the schema: `current` itself, if that does. */
export function protocolFor(schema: DeltaStruct, widens: boolean, current: Protocol = NEW_TABLE): Protocol {
  const present = readerFeatures(current);
  const missing = [
    ...(typesWithin(schema).includes('timestamp_ntz') ? ['timestampNtz'] : []),
    ...(widens ? ['typeWidening'] : []),
  ].filter((name) => !present.includes(name));
  if (missing.length === 0) return current;
  return {
    minReaderVersion: LISTING_READER,
    minWriterVersion: LISTING_WRITER,
    readerFeatures: [...present, ...missing],
    writerFeatures: [...new Set([...writerFeatures(current), ...missing])],
  };
}

function columnMappingMode({ configuration }: TableTraits): string {
  return (configuration['delta.columnMapping.mode'] ?? 'none').toLowerCase();
}

/** Whether data files and partition values go by physical names. The property counts only under the feature. */
export function mapsColumns(table: TableTraits): boolean {
  return readerFeatures(table.protocol).includes('columnMapping') && columnMappingMode(table) !== 'none';
}

function readerFeatures({ minReaderVersion, readerFeatures: listed }: Protocol): string[] {
  return minReaderVersion === LISTING_READER ? (listed ?? []) : implied('legacyReader', minReaderVersion);
}

function writerFeatures({ minWriterVersion, writerFeatures: listed }: Protocol): string[] {
  return minWriterVersion === LISTING_WRITER ? (listed ?? []) : implied('legacyWriter', minWriterVersion);
}

function implied(side: 'legacyReader' | 'legacyWriter', version: number): string[] {
  return [...FEATURES].filter(([, feature]) => (feature[side] ?? Infinity) <= version).map(([name]) => name);
}

function refusedOf(names: string[], table: TableTraits, use: 'read' | 'write'): string[] {
  return names.flatMap((name) => {
    const feature = FEATURES.get(name);
    const refuseIf = (use === 'read' && feature?.refuseReadIf) || feature?.refuseIf;
    return !feature || refuseIf?.(table) ? [feature?.label ?? name] : [];
  });
}

function hasFieldMetadata({ schema }: TableTraits, prefix: string): boolean {
  return fieldsWithin(schema).some((field) => Object.keys(field.metadata ?? {}).some((key) => key.startsWith(prefix)));
}
