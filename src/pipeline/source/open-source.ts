import { isFeedUrl } from '../../cloud-location.js';
import { FeedSource } from './feed/feed-source.js';
import { FileSource, type FileSourceOptions } from './files/file-source.js';
import { lastLinesAmong, LogSource } from './logs/log-source.js';
import type { Source, SourceContext } from './source.js';

/** It reads nothing yet. `scratch` is a local folder for what it must hold on disk. */
export function openSource(context: SourceContext, scratch: string, options: FileSourceOptions = {}): Source {
  const { root, onChange } = context.config.source;
  if (isFeedUrl(root.url)) return new FeedSource(context, scratch);
  if (onChange === 'tail') return new LogSource(context, options);
  return new FileSource(context, { ...options, takeFirst: lastLinesAmong });
}
