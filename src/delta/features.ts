/** Which features of the Delta protocol Landfall reads and writes. Any other is refused by name. */
import { LandfallError } from '../errors.js';
import type { Protocol } from './actions.js';
import { fieldsWithin, typesWithin, type DeltaStruct } from './schema-string.js';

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
  label?: string;
}

const FEATURES = new Map<string, Feature>([
  ['appendOnly', { legacyWriter: 2 }],
  [
    'invariants',
    {
      legacyWriter: 2,
      label: 'invariants (NOT NULL or a condition on a column)',
      refuseIf: (table) => hasFieldMetadata(table, 'delta.invariants') || forbidsNull(table),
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
      refuseIf: (table) => (table.configuration['delta.columnMapping.mode'] ?? 'none') !== 'none',
    },
  ],
  ['identityColumns', { legacyWriter: 6, refuseIf: (table) => hasFieldMetadata(table, 'delta.identity.') }],
  ['timestampNtz', {}],
]);

const LISTING_READER = 3;
const LISTING_WRITER = 7;
const NEW_TABLE: Protocol = { minReaderVersion: 1, minWriterVersion: 2 };

export function assertReadable(table: TableTraits): void {
  const version = table.protocol.minReaderVersion;
  const refused =
    version <= LISTING_READER ? refusedOf(readerFeatures(table.protocol), table) : [`reader version ${version}`];
  if (refused.length === 0) return;
  throw new LandfallError(
    `Cannot read the Delta table ${table.url}: it uses ${refused.join(', ')}, which Landfall does not support. Use another engine for it.`,
  );
}

export function assertWritable(table: TableTraits): void {
  assertReadable(table);
  const version = table.protocol.minWriterVersion;
  const refused =
    version <= LISTING_WRITER ? refusedOf(writerFeatures(table.protocol), table) : [`writer version ${version}`];
  if (refused.length === 0) return;
  throw new LandfallError(
    `Cannot write to the Delta table ${table.url}: it uses ${refused.join(', ')}, which Landfall does not support. Load into another table.`,
  );
}

/** The least protocol that holds the schema: `current` itself, if that does. */
export function protocolFor(schema: DeltaStruct, current: Protocol = NEW_TABLE): Protocol {
  if (!typesWithin(schema).includes('timestamp_ntz') || readerFeatures(current).includes('timestampNtz'))
    return current;
  return {
    minReaderVersion: LISTING_READER,
    minWriterVersion: LISTING_WRITER,
    readerFeatures: [...readerFeatures(current), 'timestampNtz'],
    writerFeatures: [...new Set([...writerFeatures(current), 'timestampNtz'])],
  };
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

function refusedOf(names: string[], table: TableTraits): string[] {
  return names.flatMap((name) => {
    const feature = FEATURES.get(name);
    return !feature || feature.refuseIf?.(table) ? [feature?.label ?? name] : [];
  });
}

function hasFieldMetadata({ schema }: TableTraits, prefix: string): boolean {
  return fieldsWithin(schema).some((field) => Object.keys(field.metadata ?? {}).some((key) => key.startsWith(prefix)));
}

function forbidsNull({ schema }: TableTraits): boolean {
  return typesWithin(schema).some((type) => {
    if (typeof type === 'string') return false;
    if (type.type === 'struct') return type.fields.some((field) => !field.nullable);
    return (type.type === 'array' ? type.containsNull : type.valueContainsNull) === false;
  });
}
