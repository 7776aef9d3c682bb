/** Knows the files of some services by their content, and says how a config should read them. Pure. */
import { isWrapper } from '../../schema/decode/dynamodb.js';
import { plainDocument } from '../../schema/decode/mongodb.js';
import { opened } from '../../schema/decode/open-json.js';
import type { FormatName } from '../../schema/reader-options.js';
import { ArrayValue, isNested, memberOf, ObjectValue, textOf, type Value } from '../../values/value.js';

export interface SampledFile {
  path: string;
  /** The names in a table's first row, or a Parquet file's columns. */
  header: string[];
  records: ObjectValue[];
}

export interface Feed {
  name: string;
  /** Lines of YAML for these two sections. */
  source?: string[];
  transform?: string[];
  hints?: string[];
}

interface Sample {
  files: SampledFile[];
  records: ObjectValue[];
}

type Recogniser = (sample: Sample) => Feed | undefined;

const RECOGNISERS: Partial<Record<FormatName, Recogniser[]>> = {
  json: [cloudTrail, cloudWatch, azureLogs, cosmos, dynamoDb, mongoDb],
  avro: [eventHubs],
  csv: [dms],
  parquet: [dms],
};

export function recogniseFeed(format: FormatName, files: SampledFile[]): Feed | undefined {
  const sample = { files, records: files.flatMap(({ records }) => records) };
  return RECOGNISERS[format]?.map((recognise) => recognise(sample)).find(Boolean);
}

function fieldOf(value: Value, key: string): Value {
  return memberOf(value, key) ?? null;
}

function has(value: Value, ...keys: string[]): boolean {
  return value instanceof ObjectValue && keys.every((key) => value.keys.includes(key));
}

function elementsOf(records: Value[], key: string): Value[] {
  return records
    .map((record) => fieldOf(record, key))
    .flatMap((value) => (value instanceof ArrayValue ? value.items : []));
}

/** The objects inside a field's text, if all its values hold one. */
function objectsInside(records: Value[], key: string): Value[] | undefined {
  const texts = records.map((record) => fieldOf(record, key)).filter((value) => value !== null && !isNested(value));
  const inside = texts.map((text) => opened(text, {}));
  return inside.length > 0 && inside.every(isNested) ? inside : undefined;
}

function cloudTrail({ files, records }: Sample): Feed | undefined {
  if (!elementsOf(records, 'Records').some((event) => has(event, 'eventTime', 'eventName', 'eventSource')))
    return undefined;
  const hasDigests = files.some(({ path }) => path.includes('CloudTrail-Digest'));
  // These differ from one API call to the next, and would make thousands of columns.
  const asText = ['requestParameters', 'responseElements', 'additionalEventData', 'serviceEventDetails'];
  return {
    name: 'CloudTrail logs',
    source: hasDigests ? ['pathGlobFilter: "*_CloudTrail_*" # leaves out the digests'] : [],
    hints: ['Records.eventTime TIMESTAMP', ...asText.map((field) => `Records.${field} STRING`)],
    transform: ['explode: [{path: Records, as: "", outer: false}]'],
  };
}

function cloudWatch({ records }: Sample): Feed | undefined {
  if (!records.some((record) => has(record, 'messageType', 'logGroup', 'logEvents'))) return undefined;
  const data = records.filter((record) => fieldOf(record, 'messageType') === 'DATA_MESSAGE');
  return {
    name: 'CloudWatch Logs from Firehose',
    source: ['timestampFormat: epochMillis'],
    hints: ['logEvents.timestamp TIMESTAMP'],
    transform: [
      objectsInside(elementsOf(data, 'logEvents'), 'message')
        ? 'parse: [logEvents.message] # a message that is not JSON is rescued'
        : '# parse: [logEvents.message] # if the messages are JSON',
      'explode: [{path: logEvents, as: "", outer: false}]',
      `filter: "messageType <> 'CONTROL_MESSAGE'" # Firehose's checks of its destination`,
    ],
  };
}

function isAzureLog(record: Value): boolean {
  return (
    has(record, 'time', 'resourceId') && ['category', 'operationName', 'metricName'].some((key) => has(record, key))
  );
}

/** Azure writes times to a tenth of a microsecond, which a TIMESTAMP hint would rescue. So the text stays beside it. */
const AZURE_TIME = 'event_time: "CAST(time AS TIMESTAMP)"';

function azureLogs({ records }: Sample): Feed | undefined {
  const isWrapped = elementsOf(records, 'records').some(isAzureLog);
  const events = isWrapped ? elementsOf(records, 'records') : records;
  if (!events.some(isAzureLog)) return undefined;
  return {
    name: 'Azure diagnostic logs',
    source: [
      isWrapped ? "onChange: replace # each hour's blob is written anew" : "onChange: tail # each hour's blob grows",
      'partitionColumns: [] # the records have what the folders say',
    ],
    transform: [
      ...(objectsInside(events, 'properties') ? [`parse: [${isWrapped ? 'records.' : ''}properties]`] : []),
      ...(isWrapped ? ['explode: [{path: records, as: "", outer: false}]'] : []),
      `derive: {${AZURE_TIME}}`,
    ],
  };
}

function eventHubs({ records }: Sample): Feed | undefined {
  if (!records.some((record) => has(record, 'SequenceNumber', 'Body'))) return undefined;
  const bodies = objectsInside(records, 'Body');
  const logs = elementsOf(bodies ?? [], 'records');
  const times = records.map((record) => fieldOf(record, 'EnqueuedTimeUtc'));
  const hasTimes = times.every(
    (time) => time !== null && !isNested(time) && /^\d+\/\d+\/\d{4} \d+:\d\d:\d\d [AP]M$/.test(textOf(time)),
  );
  const derived = [
    ...(hasTimes ? [`enqueued_at: "to_timestamp(EnqueuedTimeUtc, 'M/d/yyyy h:mm:ss a')"`] : []),
    ...(logs.some(isAzureLog) ? [AZURE_TIME] : []),
  ];
  return {
    name: 'Event Hubs Capture',
    source: ['inferColumnTypes: true # for the JSON inside'],
    transform: [
      bodies ? 'parse: [Body] # a body that is not JSON is rescued' : '# parse: [Body] # if the bodies are JSON',
      ...(logs.length > 0 ? ['explode: [{path: Body.records, as: ""}]'] : []),
      ...(bodies?.every((body) => body instanceof ArrayValue) ? ['explode: [Body]'] : []),
      ...(derived.length > 0 ? [`derive: {${derived.join(', ')}}`] : []),
    ],
  };
}

function cosmos({ records }: Sample): Feed | undefined {
  if (!records.some((record) => has(record, 'id', '_ts') && (has(record, '_rid') || has(record, '_etag'))))
    return undefined;
  return {
    name: 'a Cosmos DB export',
    hints: ['_ts TIMESTAMP'],
    transform: ["drop: [_rid, _self, _attachments] # Cosmos DB's own addresses"],
  };
}

function dynamoDb({ records }: Sample): Feed | undefined {
  const isWrapped = (record: ObjectValue): boolean => {
    const item =
      ['Item', 'Keys'].map((key) => fieldOf(record, key)).find(Boolean) ??
      fieldOf(fieldOf(record, 'dynamodb'), 'Keys') ??
      record;
    return item instanceof ObjectValue && item.keys.length > 0 && item.values.every(isWrapper);
  };
  return records.some(isWrapped)
    ? { name: 'a DynamoDB export', source: ['typedJson: dynamodb # also leaves out the manifests'] }
    : undefined;
}

function mongoDb({ records }: Sample): Feed | undefined {
  const isWrapped = records.some((record) => plainDocument(record) !== record);
  return isWrapped ? { name: 'a MongoDB export', source: ['typedJson: mongodb'] } : undefined;
}

const FULL_LOAD = /(?:^|\/)LOAD[\dA-F]+\.[^/]*$/;

function dms({ files }: Sample): Feed | undefined {
  const isOperation = (cell: Value | undefined): boolean => !!cell && !isNested(cell) && /^[IUD]$/.test(textOf(cell));
  const hasOperations = ({ header: [first = ''], records }: SampledFile): boolean =>
    records.every((record) => isOperation(fieldOf(record, first)));
  const name = 'DMS files';
  if (files.some((file) => file.header[0] === 'Op' && hasOperations(file))) return { name };
  const isChanges = (file: SampledFile): boolean => isOperation(file.header[0]) && hasOperations(file);
  const others = files.filter((file) => !isChanges(file));
  if (others.length === files.length || !others.every(({ path }) => FULL_LOAD.test(path))) return undefined;
  return {
    name,
    source: [
      'header: false # name the columns in transform.rename, before the first run',
      ...(others.length > 0
        ? ['pathGlobFilter: "[0-9]*" # the LOAD files have one column fewer, so give them a pipeline of their own']
        : []),
    ],
    transform: ['rename: {_c0: Op}'],
  };
}
