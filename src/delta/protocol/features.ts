/** Which features of the Delta protocol Landfall reads and writes. Any other is refused by name. */
import { LandfallError } from '../../errors.js';
import { forbidsNestedNull } from '../commit/not-null.js';
import type { Protocol } from './actions.js';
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
  /** It asks something of new rows only, so it is no obstacle to a commit that changes none. */
  isAboutRows?: true;
  label?: string;
}

const FEATURES = new Map<string, Feature>([
  ['appendOnly', { legacyWriter: 2 }],
  [
    'invariants',
    {
      legacyWriter: 2,
      isAboutRows: true,
      label: 'invariants (a condition on a column, or NOT NULL on nested data)',
      refuseIf: (table) => hasFieldMetadata(table, 'delta.invariants') || forbidsNestedNull(table.schema),
    },
  ],
  [
    'checkConstraints',
    {
      legacyWriter: 3,
      isAboutRows: true,
      refuseIf: (table) => Object.keys(table.configuration).some((key) => key.startsWith('delta.constraints.')),
    },
  ],
  ['changeDataFeed', { legacyWriter: 4 }],
  [
    'generatedColumns',
    { legacyWriter: 4, isAboutRows: true, refuseIf: (table) => hasFieldMetadata(table, 'delta.generationExpression') },
  ],
  [
    'columnMapping',
    {
      legacyReader: 2,
      legacyWriter: 5,
      label: 'columnMapping in a mode other than name and id',
      refuseIf: (table) => !['none', 'name', 'id'].includes(columnMappingMode(table)),
    },
  ],
  ['identityColumns', { legacyWriter: 6 }],
  ['allowColumnDefaults', { isAboutRows: true, refuseIf: (table) => hasFieldMetadata(table, 'CURRENT_DEFAULT') }],
  ...[
    'checkpointProtection',
    'clustering',
    'deletionVectors',
    'domainMetadata',
    'inCommitTimestamp',
    'rowTracking',
    'timestampNtz',
    'typeWidening',
    'v2Checkpoint',
    'vacuumProtocolCheck',
    'variantShredding',
    'variantType',
  ].map((name): [string, Feature] => [name, {}]),
]);

/** The names that features had as previews. */
const PREVIEWS = new Map([
  ['inCommitTimestamp-preview', 'inCommitTimestamp'],
  ['liquid', 'clustering'],
  ['typeWidening-preview', 'typeWidening'],
  ['variantShredding-preview', 'variantShredding'],
  ['variantType-preview', 'variantType'],
]);

const LISTING_READER = 3;
const LISTING_WRITER = 7;
const NEW_TABLE: Protocol = { minReaderVersion: 1, minWriterVersion: 2 };

export function assertReadable(table: TableTraits): void {
  const version = table.protocol.minReaderVersion;
  const refused =
    version <= LISTING_READER ? refusedOf(readerFeatures(table.protocol), table) : [`reader version ${version}`];
  const change = unknownTypeChange(table.schema);
  if (change) refused.push(`typeWidening with ${change}`);
  if (refused.length === 0) return;
  throw new LandfallError(
    `Cannot read the Delta table ${table.url}: it uses ${refused.join(', ')}, which Landfall does not support. Use another engine for it.`,
  );
}

export function assertWritable(table: TableTraits, changesRows: boolean = true): void {
  assertReadable(table);
  const version = table.protocol.minWriterVersion;
  const features = writerFeatures(table.protocol).filter((name) => changesRows || !FEATURES.get(name)?.isAboutRows);
  const refused = version <= LISTING_WRITER ? refusedOf(features, table) : [`writer version ${version}`];
  if (typesWithin(table.schema).includes('void')) refused.push('the type void');
  if (refused.length === 0) return;
  throw new LandfallError(
    `Cannot write to the Delta table ${table.url}: it uses ${refused.join(', ')}, which Landfall does not support. Load into another table.`,
  );
}

/** The least protocol that holds the schema: the table's own, if that does and is sound. */
export function protocolFor(schema: DeltaStruct, widens: boolean, table: TableTraits | undefined): Protocol {
  const current = table?.protocol ?? NEW_TABLE;
  // Landfall 0.4 could list columnMapping for writers alone, which is no valid protocol. It stays only if it is in use.
  const isLopsided =
    current.minReaderVersion === LISTING_READER &&
    writerFeatures(current).includes('columnMapping') &&
    !readerFeatures(current).includes('columnMapping');
  const isMapped = table !== undefined && mapsColumns(table);
  const present = writerFeatures(current).filter((name) => !isLopsided || isMapped || name !== 'columnMapping');
  const missing = [
    ...(typesWithin(schema).includes('timestamp_ntz') ? ['timestampNtz'] : []),
    ...(typesWithin(schema).includes('variant') && !present.includes('variantType-preview') ? ['variantType'] : []),
    ...(widens ? ['typeWidening'] : []),
  ].filter((name) => !readerFeatures(current).includes(name));
  if (missing.length === 0 && !isLopsided) return current;
  // A feature that readers need stands in both lists.
  const shared = [
    ...(current.readerFeatures ?? []),
    ...(isMapped || present.includes('columnMapping') ? ['columnMapping'] : []),
    ...missing,
  ];
  return {
    minReaderVersion: LISTING_READER,
    minWriterVersion: LISTING_WRITER,
    readerFeatures: [...new Set(shared)],
    writerFeatures: [...new Set([...present, ...shared])],
  };
}

export function columnMappingMode({ configuration }: TableTraits): string {
  return (configuration['delta.columnMapping.mode'] ?? 'none').toLowerCase();
}

/** Whether data files and partition values go by physical names. The property counts only under the feature, in either list. */
export function mapsColumns(table: TableTraits): boolean {
  const features = [...readerFeatures(table.protocol), ...writerFeatures(table.protocol)];
  return columnMappingMode(table) !== 'none' && features.includes('columnMapping');
}

/** Whether writers must know the feature, under its name or its preview's. */
export function hasFeature({ protocol }: TableTraits, name: string): boolean {
  return writerFeatures(protocol).some((each) => (PREVIEWS.get(each) ?? each) === name);
}

export function isOn({ configuration }: TableTraits, property: string): boolean {
  return configuration[property]?.toLowerCase() === 'true';
}

export function feedsChanges(table: TableTraits): boolean {
  return hasFeature(table, 'changeDataFeed') && isOn(table, 'delta.enableChangeDataFeed');
}

export function hasCommitTimestamps(table: TableTraits): boolean {
  const properties = ['delta.enableInCommitTimestamps', 'delta.enableInCommitTimestamps-preview'];
  return hasFeature(table, 'inCommitTimestamp') && properties.some((property) => isOn(table, property));
}

function readerFeatures({ minReaderVersion, readerFeatures: listed }: Protocol): string[] {
  if (minReaderVersion === LISTING_READER) return listed ?? [];
  return [...FEATURES].flatMap(([name, { legacyReader = Infinity }]) => (legacyReader <= minReaderVersion ? name : []));
}

/** Legacy versions imply a feature only if both are high enough for it. */
function writerFeatures({ minReaderVersion, minWriterVersion, writerFeatures: listed }: Protocol): string[] {
  if (minWriterVersion === LISTING_WRITER) return listed ?? [];
  return [...FEATURES].flatMap(([name, { legacyReader = 1, legacyWriter = Infinity }]) =>
    legacyReader <= minReaderVersion && legacyWriter <= minWriterVersion ? name : [],
  );
}

function refusedOf(names: string[], table: TableTraits): string[] {
  return names.flatMap((name) => {
    const feature = FEATURES.get(PREVIEWS.get(name) ?? name);
    return !feature || feature.refuseIf?.(table) ? [feature?.label ?? name] : [];
  });
}

function hasFieldMetadata({ schema }: TableTraits, prefix: string): boolean {
  return fieldsWithin(schema).some((field) => Object.keys(field.metadata ?? {}).some((key) => key.startsWith(prefix)));
}
