import { parseCloudUrl, type Cloud } from '../cloud-location.js';
import type { ConfigFile } from './config-file.js';
import { locate } from './locations.js';
import type { Location, SourceConfig } from './pipeline-config.js';

const DEFAULT_RETENTION_MS = 30 * 86_400_000;
const SAFE_SFTP_RETENTION_MS = 3_600_000;
const QUEUE_OPTIONS: Partial<Record<Cloud, 'queueUrl' | 'queueName'>> = { s3: 'queueUrl', azure: 'queueName' };

export function resolveQueue({ source }: ConfigFile, root: Location): SourceConfig['queue'] {
  const { values } = source;
  const cloud = parseCloudUrl(root.url)?.cloud;
  const option = cloud && QUEUE_OPTIONS[cloud];
  for (const name of ['queueUrl', 'queueName'] as const) {
    if (name !== option && source.isGiven(name))
      source.problem(name, `needs a source.path on ${name === 'queueUrl' ? 'S3' : 'Azure'}; remove it`, ['path']);
    // Switching to listing for a while should not take more than the one option.
    else if (source.isGiven(name) && !source.isGiven('useNotifications'))
      source.problem(name, 'needs useNotifications: true');
  }
  if (!values.useNotifications) return undefined;
  if (!option)
    source.problem('useNotifications', 'works on S3 and Azure only; remove it, and files are found by listing', [
      'path',
    ]);
  else if (!values[option])
    source.problem('useNotifications', `needs ${option}, since Landfall creates no queue`, [option]);
  return option && values[option];
}

export function resolveCleaning({ source }: ConfigFile, root: Location, base: string): SourceConfig['clean'] {
  const {
    cleanSource: mode,
    'cleanSource.retentionDuration': retention,
    'cleanSource.moveDestination': destination,
  } = source.values;
  if (mode !== 'MOVE' && destination !== undefined)
    source.problem('cleanSource.moveDestination', 'needs cleanSource: MOVE', ['cleanSource']);
  if (mode === 'OFF') {
    if (retention !== undefined)
      source.problem('cleanSource.retentionDuration', 'needs cleanSource: DELETE or MOVE', ['cleanSource']);
    return undefined;
  }
  const retentionMs = retention ?? DEFAULT_RETENTION_MS;
  if (parseCloudUrl(root.url)?.cloud === 'sftp' && mode === 'DELETE' && retentionMs < SAFE_SFTP_RETENTION_MS) {
    source.notice(
      'cleanSource.retentionDuration',
      'an upload that stalls for longer than settleTime is loaded in part, and its rest is lost once the file is deleted. Set at least 1h, or have the sender rename each finished file.',
    );
  }
  if (mode === 'DELETE') return { retentionMs, moveTo: undefined };
  if (destination === undefined) {
    source.problem('cleanSource', 'MOVE needs cleanSource.moveDestination', ['cleanSource.moveDestination']);
    return undefined;
  }
  const moveTo = { ...root, url: locate(destination, base) };
  const [from, to] = [root, moveTo].map(({ url }) => parseCloudUrl(url));
  if (from?.cloud !== to?.cloud || from?.bucket !== to?.bucket || from?.host !== to?.host || from?.user !== to?.user) {
    source.problem(
      'cleanSource.moveDestination',
      `must be ${from ? `${from.user ? 'on the same server, for the same user,' : 'in the same bucket or container'} as source.path` : 'a local folder, like source.path'}`,
      ['path'],
    );
  }
  return { retentionMs, moveTo };
}
