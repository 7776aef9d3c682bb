/** The layout of a config file. A new topic adds its options here, and gets validation and docs with that. */
import * as z from 'zod';
import { localPath } from '../locations.js';
import { defaulted, optional, required, type SectionDeclaration } from '../option.js';
import { boolean, expected, scalar } from '../value-types.js';
import { adxOptions } from './adx.js';
import { archiveOptions } from './archives.js';
import { clusterOptions } from './cluster.js';
import { discoveryOptions } from './discovery.js';
import { fileOptions } from './files.js';
import { foreignSinkOptions, foreignSourceOptions } from './foreign.js';
import { formatOptions } from './formats/all.js';
import { monitorOptions } from './monitor.js';
import { readerOptions } from './reader.js';
import { schemaOptions } from './schema.js';
import { sinkOptions } from './sink.js';
import { storageOptions } from './storage.js';
import { transformOptions } from './transform.js';
import { triggerOption } from './trigger.js';

const name = scalar('text', (value) =>
  /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.-]{0,79}$/u.test(value)
    ? value
    : expected('up to 80 letters, digits, _, - or dots, with no - or dot first (the name also names a folder)', value),
);

/** Its content is read by its own declaration. */
const section = { label: 'section', schema: z.unknown() };

const storage = optional(section, 'Credentials and endpoint for a path in a cloud.', "the cloud's usual chain");

export const TOP_LEVEL = {
  key: '',
  options: {
    name: required(name, "The pipeline's identity, and the table's name in SQL."),
    formerName: optional(
      name,
      'The name before a [rename](files.md#renaming-a-pipeline). The pipeline goes on with its history.',
    ),
    loadAgain: defaulted(
      boolean,
      'false',
      'Lets a new pipeline load files that another name has already loaded into the table.',
    ),
    source: required(section, 'The files to load, and how to read them.'),
    transform: optional(section, 'How records become rows.'),
    sink: required(section, 'The table to write.'),
    checkpointLocation: optional(localPath, 'A local folder for the ledger of loaded files.', '`.landfall/<name>`'),
    trigger: triggerOption,
    cluster: optional(section, 'Hands conversion to [workers](cluster.md).'),
    monitor: optional(section, 'Serves [metrics and a status page](monitoring.md) while the pipeline runs.'),
    publish: optional(section, 'Also sends the rows elsewhere.'),
  },
  foreign: [],
};

export const SOURCE = {
  key: 'source',
  options: {
    ...fileOptions,
    storage,
    ...discoveryOptions,
    ...readerOptions,
    ...schemaOptions,
    ...formatOptions,
    ...archiveOptions,
  },
  foreign: foreignSourceOptions,
};

export const TRANSFORM = { key: 'transform', options: transformOptions, foreign: [] };

export const SINK = { key: 'sink', options: { ...sinkOptions, storage }, foreign: foreignSinkOptions };

export const SOURCE_STORAGE = { key: 'source.storage', options: storageOptions, foreign: [] };

export const SINK_STORAGE = { ...SOURCE_STORAGE, key: 'sink.storage' };

export const MONITOR = { key: 'monitor', options: monitorOptions, foreign: [] };

export const CLUSTER = { key: 'cluster', options: clusterOptions, foreign: [] };

export const PUBLISH = {
  key: 'publish',
  options: { adx: required(section, 'Sends the rows to [Azure Data Explorer](adx.md).') },
  foreign: [],
};

export const ADX = { key: 'publish.adx', options: adxOptions, foreign: [] };

export const SECTIONS: SectionDeclaration[] = [
  TOP_LEVEL,
  SOURCE,
  TRANSFORM,
  SINK,
  SOURCE_STORAGE,
  SINK_STORAGE,
  MONITOR,
  CLUSTER,
  PUBLISH,
  ADX,
];
