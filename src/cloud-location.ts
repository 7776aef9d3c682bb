/** How a place in a cloud, or on another server, is named and reached. Shared by the config, which checks it, and the stores, which use it. */
import { ConfigError } from './errors.js';

export type Cloud = 's3' | 'azure' | 'gcs' | 'sftp' | 'cosmos';

export interface CloudUrl {
  cloud: Cloud;
  /** For Azure, the container. For SFTP, the host with any port. For Cosmos DB, the account. */
  bucket: string;
  /** The account's host, where an Azure URL names it. */
  host: string | undefined;
  /** For SFTP. */
  user?: string;
  /** As written, without a slash at either end. Keys are text, so nothing in it is percent-decoded. */
  prefix: string;
}

export const ENCRYPTIONS = ['AES256', 'aws:kms', 'aws:kms:dsse'] as const;

/** The `storage:` block. It holds secrets: never log or store it. */
export interface StorageOptions {
  endpoint?: string | undefined;
  region?: string | undefined;
  accessKeyId?: string | undefined;
  secretAccessKey?: string | undefined;
  sessionToken?: string | undefined;
  roleArn?: string | undefined;
  roleExternalId?: string | undefined;
  roleSessionName?: string | undefined;
  stsEndpoint?: string | undefined;
  requesterPays?: boolean | undefined;
  serverSideEncryption?: (typeof ENCRYPTIONS)[number] | undefined;
  kmsKeyId?: string | undefined;
  account?: string | undefined;
  connectionString?: string | undefined;
  accountKey?: string | undefined;
  sasToken?: string | undefined;
  tenantId?: string | undefined;
  clientId?: string | undefined;
  clientSecret?: string | undefined;
  projectId?: string | undefined;
  keyFile?: string | undefined;
  clientEmail?: string | undefined;
  privateKey?: string | undefined;
  password?: string | undefined;
  passphrase?: string | undefined;
  knownHosts?: string | undefined;
  hostFingerprint?: string | undefined;
}

const CLOUDS = new Map<string, Cloud>(
  Object.entries({
    s3: 's3',
    s3a: 's3',
    abfss: 'azure',
    wasbs: 'azure',
    az: 'azure',
    gs: 'gcs',
    sftp: 'sftp',
    cosmos: 'cosmos',
  } as const),
);

export function schemeOf(url: string): string | undefined {
  return /^([a-z][a-z\d+.-]+):\//i.exec(url)?.[1]?.toLowerCase();
}

export function isCloudUrl(url: string): boolean {
  return schemeOf(url) !== undefined;
}

/** Undefined for a local path. The URL stays out of the errors, since a mistaken one may hold a secret. */
export function parseCloudUrl(url: string): CloudUrl | undefined {
  const scheme = schemeOf(url);
  if (scheme === undefined) return undefined;
  const cloud = CLOUDS.get(scheme);
  if (!cloud)
    throw new ConfigError(
      `${scheme}:// locations are not supported; use a folder, or s3://, abfss://, wasbs://, az://, gs://, sftp:// or cosmos://`,
    );
  if (/[?&](?:sig|x-amz-signature|x-goog-signature)=/i.test(url)) {
    throw new ConfigError(
      'the URL holds a signature; take it out, and give credentials under storage, such as sasToken',
    );
  }
  if (cloud === 'sftp') return parseSftpUrl(url);
  if (cloud === 'cosmos') return parseCosmosUrl(url);
  const [, bucket, host, path = ''] =
    /^[^:]+:\/\/([\w$][\w.-]*)(?:@([a-z\d][a-z\d-]*\.[a-z\d.-]+))?(?:\/(.*))?$/is.exec(url) ?? [];
  const namesAccount = scheme === 'abfss' || scheme === 'wasbs';
  if (bucket === undefined || namesAccount !== (host !== undefined)) {
    const authority = namesAccount
      ? `container@account.${scheme === 'abfss' ? 'dfs' : 'blob'}.core.windows.net`
      : cloud === 'azure'
        ? 'container'
        : 'bucket';
    throw new ConfigError(`write it as ${scheme}://${authority}/prefix, with credentials under storage if any`);
  }
  return { cloud, bucket, host: host?.toLowerCase(), prefix: path.replace(/\/+$/, '') };
}

function parseSftpUrl(url: string): CloudUrl {
  const [, user, bucket, path = ''] =
    /^\w+:\/\/([^:/]+)@([\w.-]+(?::\d{1,5})?|\[[\da-f:]+\](?::\d{1,5})?)(?:\/(.*))?$/is.exec(url) ?? [];
  if (user === undefined || bucket === undefined)
    throw new ConfigError(
      'write it as sftp://user@host/folder or sftp://user@host:2222/folder, with any password under storage',
    );
  return { cloud: 'sftp', bucket: bucket.toLowerCase(), host: undefined, user, prefix: path.replace(/\/+$/, '') };
}

function parseCosmosUrl(url: string): CloudUrl {
  const [, bucket, prefix] = /^\w+:\/\/([a-z\d][a-z\d.-]*)\/([^/\\?#]+\/[^/\\?#]+)\/?$/i.exec(url) ?? [];
  if (bucket === undefined || prefix === undefined)
    throw new ConfigError('write it as cosmos://account/database/container, with any key under storage');
  return { cloud: 'cosmos', bucket: bucket.toLowerCase(), host: undefined, prefix };
}

/** A feed gives its changes in order, and has no files to list. */
export function isFeedUrl(url: string): boolean {
  return schemeOf(url) === 'cosmos';
}

/** An account's name has no hyphen. One sets off a region before OneLake's name, or an endpoint such as `-secondary`. */
export function accountOfHost(host: string): string {
  const words = host.split('.')[0]!.split('-');
  return /\.fabric\./.test(host) && words.includes('onelake') ? 'onelake' : words[0]!;
}

/** One spelling for every URL of the same place, whichever of a cloud's schemes it uses. */
export function placeOf({ cloud, bucket, host, user = '', prefix }: CloudUrl): string {
  return `/${cloud}:${host ? accountOfHost(host) : user}/${bucket}${prefix && '/'}${prefix}`;
}

/** One of S3's buckets in a single zone. It lists by whole folders and in no order, and its objects can be appended to. */
export function isDirectoryBucket(bucket: string): boolean {
  return /--xa?-s3$/.test(bucket);
}

/** Whether no reader can see a file there before all of it is written. */
export function appearsWhole(url: string): boolean {
  const place = parseCloudUrl(url);
  return place?.cloud === 'gcs' || (place?.cloud === 's3' && !isDirectoryBucket(place.bucket));
}
