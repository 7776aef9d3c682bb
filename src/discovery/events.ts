/** Reads storage events. An event is trusted for nothing but the name of a place to look at. */

export interface Notice {
  /** `other` is a sound message that announces no file, such as a test or a deletion. */
  kind: 'files' | 'other' | 'foreign' | 'malformed';
  /** Relative to the source's root. A name whose encoding is in doubt comes in both readings. */
  paths: string[];
  /** A folder was renamed, and only a listing finds its files. */
  needsListing: boolean;
}

interface Named {
  bucket: string;
  key: string;
  isFolder?: boolean;
}

const MAX_KEY_LENGTH = 1024;
/** These create an empty file. Another event follows when it is complete. */
const OPENING_CALLS = new Set(['CreateFile', 'SftpCreate']);

export function readNotice(body: string, root: { bucket: string; prefix: string }): Notice {
  const named = namedBy(parse(body) ?? parse(Buffer.from(body, 'base64').toString()));
  if (!named) return { kind: 'malformed', paths: [], needsListing: false };
  const base = root.prefix && `${root.prefix}/`;
  const ours = named.filter(
    ({ bucket, key, isFolder }) =>
      bucket === root.bucket && (key.startsWith(base) || (isFolder && base.startsWith(`${key}/`))),
  );
  const paths = ours
    .filter(({ key, isFolder }) => !isFolder && canNameFile(key))
    .map(({ key }) => key.slice(base.length));
  return {
    kind: ours.length > 0 ? 'files' : named.length > 0 ? 'foreign' : 'other',
    paths: [...new Set(paths)],
    needsListing: ours.some(({ isFolder }) => isFolder),
  };
}

function canNameFile(key: string): boolean {
  return (
    key !== '' && key.length <= MAX_KEY_LENGTH && !key.endsWith('/') && !key.includes('\0') && !/\p{Cs}/u.test(key)
  );
}

/** Undefined for what is no storage event. */
function namedBy(message: unknown): Named[] | undefined {
  const event = textAt(message, 'Type') === 'Notification' ? parse(textAt(message, 'Message') ?? '') : message;
  const records = at(event, 'Records');
  if (Array.isArray(records)) return gather(records.map(fromS3Record));
  if (Array.isArray(event)) return gather(event.map(fromEventGrid));
  if (textAt(event, 'Event') === 's3:TestEvent') return [];
  return textAt(event, 'source') === 'aws.s3' ? fromEventBridge(event) : fromEventGrid(event);
}

/** One broken record does not cost the others. */
function gather(parts: (Named[] | undefined)[]): Named[] | undefined {
  const named = parts.flatMap((part) => part ?? []);
  return named.length === 0 && parts.includes(undefined) ? undefined : named;
}

function fromS3Record(record: unknown): Named[] | undefined {
  const name = textAt(record, 'eventName');
  if (name !== undefined && !name.includes('ObjectCreated')) return [];
  const bucket = textAt(record, 's3', 'bucket', 'name');
  const key = textAt(record, 's3', 'object', 'key');
  if (bucket === undefined || key === undefined) return undefined;
  // S3 form-encodes keys, but not every compatible store does.
  return bothReadings(bucket, key);
}

function fromEventBridge(event: unknown): Named[] | undefined {
  if (textAt(event, 'detail-type') !== 'Object Created') return [];
  const bucket = textAt(event, 'detail', 'bucket', 'name');
  const key = textAt(event, 'detail', 'object', 'key');
  return bucket === undefined || key === undefined ? undefined : bothReadings(bucket, key);
}

function bothReadings(bucket: string, key: string): Named[] {
  return [percentDecoded(key.replaceAll('+', ' ')), key].map((reading) => ({ bucket, key: reading }));
}

function fromEventGrid(event: unknown): Named[] | undefined {
  const type = textAt(event, 'eventType') ?? textAt(event, 'type');
  if (!type?.startsWith('Microsoft.')) return undefined;
  const isFolder = type === 'Microsoft.Storage.DirectoryRenamed';
  const isRename = isFolder || type === 'Microsoft.Storage.BlobRenamed';
  if (!isRename && type !== 'Microsoft.Storage.BlobCreated') return [];
  if (OPENING_CALLS.has(textAt(event, 'data', 'api') ?? '')) return [];

  const subject = /^\/blobServices\/default\/containers\/([^/]+)\/blobs\/(.+)$/s.exec(textAt(event, 'subject') ?? '');
  const url = /^https?:\/\/[^/]+\/([^/]+)\/([^?]+)/.exec(
    textAt(event, 'data', isRename ? 'destinationUrl' : 'url') ?? '',
  );
  const named: Named[] = [];
  if (subject) named.push({ bucket: subject[1]!, key: subject[2]!, isFolder });
  if (url) named.push({ bucket: url[1]!, key: percentDecoded(url[2]!), isFolder });
  return named.length > 0 ? named : undefined;
}

function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function at(value: unknown, ...path: string[]): unknown {
  return path.reduce((inner, name) => (inner as Record<string, unknown> | null | undefined)?.[name], value);
}

function textAt(value: unknown, ...path: string[]): string | undefined {
  const found = at(value, ...path);
  return typeof found === 'string' ? found : undefined;
}
