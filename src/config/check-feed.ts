/** Refuses what has a job only where the source is files. */
import { isFeedUrl } from '../cloud-location.js';
import { ConfigError } from '../errors.js';
import type { ConfigFile } from './config-file.js';
import { archiveOptions } from './options/archives.js';
import { discoveryOptions } from './options/discovery.js';
import { fileOptions } from './options/files.js';
import { formatOptions } from './options/formats/all.js';
import type { Location } from './pipeline-config.js';

type Name = Parameters<ConfigFile['source']['isGiven']>[0];

const ALSO_FOR_FEEDS = [
  'path',
  'includeExistingFiles',
  'maxBytesPerTrigger',
  'dateFormat',
  'timestampFormat',
  'timestampNTZFormat',
  'typedJson',
];
const FOR_FILES = [
  ...Object.keys({ ...fileOptions, ...discoveryOptions, ...archiveOptions, ...formatOptions }),
  'partitionColumns',
].filter((name) => !ALSO_FOR_FEEDS.includes(name)) as Name[];

/** Before the other checks, which would advise on these options as if they applied. */
export function checkFeed({ top, source }: ConfigFile): void {
  if (!isFeedUrl(source.values.path ?? '')) return;
  for (const name of FOR_FILES.filter((each) => source.isGiven(each)))
    source.refuse(name, 'is for files, and Cosmos DB is a feed of changes; remove it');
  if ((source.values.format ?? 'json') !== 'json')
    source.refuse('format', 'the documents of Cosmos DB are JSON; write json');
  if (top.isGiven('cluster'))
    top.problem('cluster', 'workers read files, and Cosmos DB is a feed of changes; remove it');
}

export function refuseForFeed({ source }: { source: { root: Location } }, command: string, instead: string): void {
  if (isFeedUrl(source.root.url))
    throw new ConfigError(`landfall ${command} is for files, and ${source.root.url} is a feed of changes. ${instead}`);
}
