/** Names from Auto Loader and Spark that are not options here. A declared option of the same name wins. */
import type { ForeignOption } from '../option.js';

const words = (text: string): string[] => text.trim().split(/\s+/);

const mergeSchema = {
  names: ['mergeSchema'],
  reason: '`schemaEvolutionMode` alone decides whether the table gains columns.',
};

export const foreignSourceOptions: ForeignOption[] = [
  { names: ['schemaLocation'], reason: 'The schema is stored with the table.' },
  mergeSchema,
  {
    names: ['multiLine'],
    reason: 'A JSON record may always span lines, and so may a quoted CSV cell.',
  },
  { names: ['maxFileAge'], reason: 'Files are remembered for ever, so that none loads twice.' },
  { names: ['useIncrementalListing'], reason: 'Every listing is complete, so that no order of names can hide a file.' },
  { names: ['listOnStart'], reason: 'Every start lists the source.' },
  { names: ['validateOptions'], reason: 'Options are always checked.' },
  { names: ['recursiveFileLookup'], reason: 'Folders are always read at any depth.' },
  {
    names: ['useStrictGlobber'],
    reason: 'Globs are always strict: `*` stays within one name, and `**` crosses folders.',
  },
  { names: ['ignoreCorruptFiles'], reason: 'A file that cannot be read is always quarantined, and the others load.' },
  { names: ['ignoreMissingFiles'], reason: 'A file that is gone before it is read never stops a run.' },
  { names: ['samplingRatio'], reason: 'Inference reads every record.' },
  { names: ['dropFieldIfAllNull'], reason: 'A field gets its column with its first value.' },
  { names: ['fetchParallelism'], reason: 'A queue is read as fast as it fills.' },
  {
    names: ['useManagedFileEvents'],
    onlyFor: ['false'],
    reason: 'Events come from your own queue.',
    instead: 'use useNotifications',
  },
  { names: ['cleanSource.waitForCompletion'], onlyFor: ['true'], reason: 'A run always finishes its cleaning.' },
  { names: ['inferSchema', 'primitivesAsString'], instead: 'use inferColumnTypes' },
  { names: ['parserCaseSensitive'], instead: 'use readerCaseSensitive' },
  { names: ['locale'], onlyFor: ['US', 'en-US', 'en'], reason: 'Names of months and days are read in English.' },
  { names: ['enforceSchema'], onlyFor: ['false'], reason: "Columns bind by each file's own header." },
  { names: ['preferDate'], onlyFor: ['true'], reason: 'Dates are always inferred.' },
  {
    names: ['maxCharsPerColumn'],
    onlyFor: ['-1'],
    reason: 'Only `maxRecordSize` limits a cell.',
    instead: 'use maxRecordSize',
  },
  {
    names: ['datetimeRebaseMode', 'int96RebaseMode'],
    onlyFor: ['CORRECTED'],
    reason:
      "A file whose metadata names Spark's legacy calendar is rebased. Any other is read in the proleptic Gregorian calendar.",
  },
  { names: ['failOnUnknownFields', 'failOnWidenedFields'], instead: 'use schemaEvolutionMode' },
  {
    names: words(`ignoredPathSegmentRegex charToEscapeQuoteEscaping emptyValue nanValue positiveInf
      negativeInf unescapedQuoteHandling rowValidationXSDPath avroSchema operation`),
  },
  {
    names: words(
      'pathRewrites resourceTag restrictNotificationSetupToSameAWSAccountId resourceGroup subscriptionId subscription',
    ),
    instead: 'remove it, and make the queue yourself as docs/clouds/notifications.md describes',
  },
  { names: words('client privateKeyId databricks.serviceCredential'), instead: 'give credentials under storage' },
];

export const foreignSinkOptions: ForeignOption[] = [
  mergeSchema,
  { names: ['format'], onlyFor: ['delta'], reason: 'The sink is always a Delta table.' },
  { names: ['outputMode'], onlyFor: ['append'], reason: 'Rows are always appended.' },
];
