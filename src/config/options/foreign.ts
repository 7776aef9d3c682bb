/** Names from Auto Loader and Spark that are not options here. A declared option of the same name wins. */
import type { ForeignOption } from '../option.js';

const words = (text: string): string[] => text.trim().split(/\s+/);

const mergeSchema = {
  names: ['mergeSchema'],
  reason: '`schemaEvolutionMode` alone decides whether the table gains columns.',
};
const storage = { names: ['storage'], instead: 'remove it, since only local folders are read and written' };

export const foreignSourceOptions: ForeignOption[] = [
  { names: ['schemaLocation'], reason: 'The schema is stored with the table.' },
  mergeSchema,
  { names: ['multiLine'], reason: 'The layout of each JSON file is detected.' },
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
  { names: ['fetchParallelism'], reason: 'No queue is read.' },
  {
    names: ['useNotifications', 'useManagedFileEvents'],
    onlyFor: ['false'],
    reason: 'Files are found by listing and by watching the folder.',
  },
  { names: ['cleanSource'], onlyFor: ['OFF'], reason: 'Source files are never moved or deleted.' },
  {
    names: ['encoding', 'charset'],
    onlyFor: ['UTF-8', 'UTF8'],
    reason: 'Files are read as UTF-8.',
    instead: 'convert the files to UTF-8',
  },
  {
    names:
      words(`allowComments allowSingleQuotes allowUnquotedFieldNames allowNumericLeadingZeros allowNonNumericNumbers
      allowUnquotedControlChars allowBackslashEscapingAnyCharacter`),
    onlyFor: ['false'],
    reason: 'JSON is parsed strictly.',
  },
  { names: ['inferSchema', 'primitivesAsString'], instead: 'use inferColumnTypes' },
  { names: ['parserCaseSensitive'], instead: 'use readerCaseSensitive' },
  {
    names: ['dateFormat', 'timestampFormat', 'timestampNTZFormat', 'locale'],
    instead: 'remove it; times are read as ISO 8601',
  },
  { names: words('partitionColumns lineSep singleVariantColumn ignoredPathSegmentRegex') },
  {
    names: words(`header sep delimiter quote escape charToEscapeQuoteEscaping comment skipRows ignoreLeadingWhiteSpace
      ignoreTrailingWhiteSpace maxCharsPerColumn nullValue emptyValue nanValue positiveInf negativeInf preferDate
      failOnUnknownFields failOnWidenedFields enforceSchema unescapedQuoteHandling rowTag attributePrefix valueTag
      excludeAttribute ignoreSurroundingSpaces ignoreNamespace rowValidationXSDPath datetimeRebaseMode int96RebaseMode
      avroSchema wholeText dataAddress headerRows operation`),
    instead: 'remove it, since it belongs to a format other than json',
  },
  {
    ...storage,
    names:
      words(`storage pathRewrites resourceTag region queueUrl restrictNotificationSetupToSameAWSAccountId awsAccessKey
      awsSecretKey roleArn roleExternalId roleSessionName stsEndpoint resourceGroup subscriptionId tenantId clientId
      clientSecret connectionString queueName projectId client clientEmail privateKey privateKeyId subscription
      databricks.serviceCredential`),
  },
];

export const foreignSinkOptions: ForeignOption[] = [
  mergeSchema,
  { names: ['format'], onlyFor: ['delta'], reason: 'The sink is always a Delta table.' },
  { names: ['outputMode'], onlyFor: ['append'], reason: 'Rows are always appended.' },
  storage,
];
