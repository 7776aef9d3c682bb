import { appearsWhole, schemeOf } from '../cloud-location.js';
import { FORMAT_TRAITS } from '../schema/format-traits.js';
import { parseTimestamp } from '../values/time.js';
import type { ConfigFile } from './config-file.js';
import { locate, reachedLike, splitSourcePath } from './locations.js';
import type { Location, SourceConfig } from './pipeline-config.js';
import { resolveCleaning, resolveQueue } from './resolve-discovery.js';
import { withStorage } from './resolve-storage.js';

export function resolveSource(file: ConfigFile, base: string, sink: Location): SourceConfig {
  const { source, sourceStorage } = file;
  const { values } = source;
  const modifiedAfter = readTime(source, 'modifiedAfter');
  const modifiedBefore = readTime(source, 'modifiedBefore');
  if ((modifiedAfter ?? -Infinity) >= (modifiedBefore ?? Infinity)) {
    source.problem('modifiedAfter', 'is not earlier than modifiedBefore, so no file could load; change one of them');
  }

  const implied = values.allowOverwrites ? 'append' : 'ignore';
  const onChange = values.onChange ?? implied;
  if (values.allowOverwrites !== undefined && onChange !== implied) {
    source.problem(
      'allowOverwrites',
      `${values.allowOverwrites} means onChange: ${implied}, but onChange is ${onChange}; remove one`,
    );
  }

  checkTail(source);

  const split = splitSourcePath(values.path ?? '.', base);
  const root = withStorage(split.root.url, sourceStorage, base);
  return {
    ...split,
    root,
    queue: resolveQueue(file, root),
    clean: resolveCleaning(file, root, base),
    pathGlobFilter: values.pathGlobFilter,
    skipsExportManifests: values.typedJson === 'dynamodb',
    modifiedAfter,
    modifiedBefore,
    includeExistingFiles: values.includeExistingFiles,
    onChange,
    lastLineWaitMs: values.lastLineWait,
    settleTimeMs: values.settleTime ?? defaultSettleMs(root.url),
    backfillIntervalMs: values.backfillInterval,
    maxFilesPerTrigger: values.maxFilesPerTrigger,
    maxBytesPerTrigger: values.maxBytesPerTrigger,
    badRecords:
      values.badRecordsPath === undefined ? undefined : reachedLike(locate(values.badRecordsPath, base), [root, sink]),
  };
}

/** OpenSSH's client writes 255 KiB at a time, so over a slow line a running upload stands still for many seconds. */
function defaultSettleMs(url: string): number {
  return appearsWhole(url) ? 0 : schemeOf(url) === 'sftp' ? 30_000 : 1000;
}

function checkTail(source: ConfigFile['source']): void {
  const { onChange, format = 'json', wholeText, skipFooter } = source.values;
  if (onChange !== 'tail') {
    if (source.isGiven('lastLineWait'))
      source.problem('lastLineWait', 'has no effect without onChange: tail; remove it', ['onChange']);
    return;
  }
  if (!FORMAT_TRAITS[format].canTail)
    source.problem('onChange', `tail follows lines of json, csv or text, which ${format} does not have; use replace`, [
      'format',
    ]);
  if (wholeText) source.problem('wholeText', 'takes no file in parts, as onChange: tail does; remove one');
  if (skipFooter) source.problem('skipFooter', 'needs the end of a file, which onChange: tail never knows; remove one');
}

function readTime(source: ConfigFile['source'], name: 'modifiedAfter' | 'modifiedBefore'): number | undefined {
  const text = source.values[name];
  if (text === undefined) return undefined;
  const microseconds = parseTimestamp(text, source.values.timeZone);
  if (microseconds !== undefined) return Number(microseconds) / 1000;
  source.problem(name, `expected a time such as 2024-05-01 or 2024-05-01T08:30:00Z, but found "${text}"`);
  return undefined;
}
