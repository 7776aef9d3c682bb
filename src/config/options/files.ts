/** Which files load, and when. */
import { path } from '../locations.js';
import { defaulted, optional, required } from '../option.js';
import {
  boolean,
  choice,
  count,
  duration,
  expected,
  nonEmpty,
  positiveDuration,
  scalar,
  size,
  text,
} from '../value-types.js';

const nameGlob = scalar('glob', (value) =>
  value.includes('/') ? expected('a glob for the name alone (folders go in source.path)', value) : nonEmpty(value),
);
const time = { ...text, label: 'time' };

export const fileOptions = {
  path: required(
    path,
    'The landing zone: a folder, a glob or one local file; or a prefix or glob under `s3://`, `abfss://`, `wasbs://`, `az://`, `gs://` or [`sftp://`](sftp.md). Folders are read at any depth. Or a [Cosmos DB container](cosmos.md).',
  ),
  pathGlobFilter: {
    ...optional(nameGlob, 'Loads only the files whose name matches, such as `"*.json"`.'),
    aliases: ['fileNamePattern'],
  },
  modifiedAfter: optional(
    time,
    'Loads only the files modified after this time. Without a zone it is read in `timeZone`.',
  ),
  modifiedBefore: optional(time, 'Loads only the files modified before this time.'),
  includeExistingFiles: defaulted(boolean, 'true', 'Whether the files present at the very first start are loaded.'),
  onChange: optional(
    choice(['ignore', 'append', 'replace', 'tail']),
    'What a loaded file gets when it changes: a warning, a second load beside its old rows, one [in their place](repair.md), or a load of [its new lines](growing-files.md).',
    '`ignore`',
  ),
  lastLineWait: defaulted(
    duration,
    '1h',
    'Under `onChange: tail`, how long a file must be still before a last line without its end loads.',
  ),
  allowOverwrites: optional(boolean, "Auto Loader's spelling of `onChange`: true is `append`, false is `ignore`."),
  settleTime: optional(
    duration,
    'How long a file must be still before it loads.',
    '`1s`; `30s` on SFTP; `0s` on S3 and GCS, where objects appear whole',
  ),
  backfillInterval: optional(
    positiveDuration,
    "The time between a daemon's full listings, which find what the watcher missed.",
    'chosen by the daemon',
  ),
  maxFilesPerTrigger: defaulted(count, '10000', 'The most files in one batch. A batch is one commit.'),
  maxBytesPerTrigger: defaulted(size, '1g', 'About the most bytes in one batch. A file is never split.'),
};
