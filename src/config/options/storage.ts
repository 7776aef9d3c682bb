/** How a cloud is reached. With no block, each cloud's usual chain of variables, files and roles applies. */
import { ENCRYPTIONS, type Cloud } from '../../cloud-location.js';
import { ConfigError } from '../../errors.js';
import { optional, type Option, type ValueType } from '../option.js';
import { boolean, choice, scalar, text } from '../value-types.js';

export type StorageOption<T = string> = Option<T | undefined> & { clouds: Cloud[] };

export const CLOUD_NAMES: Record<Cloud, string> = { s3: 'S3', azure: 'Azure', gcs: 'GCS' };

export const httpUrl = scalar('URL', (value) => {
  const url = URL.parse(value);
  if (url && /^https?:$/.test(url.protocol) && !url.username && !url.search) return value.replace(/\/+$/, '');
  throw new ConfigError('expected a URL such as https://host:9000, with no password or query in it');
});

function of<T = string>(
  clouds: Cloud[],
  description: string,
  type: ValueType<T> = text as ValueType<T>,
  aliases?: string[],
): StorageOption<T> {
  return {
    ...optional(type, `(${clouds.map((cloud) => CLOUD_NAMES[cloud]).join(', ')}) ${description}`),
    clouds,
    aliases,
  };
}

export const storageOptions = {
  endpoint: of(
    ['s3', 'azure', 'gcs'],
    'Another server, such as MinIO, R2 or an emulator. For Azure, the URL of the account.',
    httpUrl,
  ),
  region: of(['s3'], "The bucket's region."),
  accessKeyId: of(['s3'], 'With `secretAccessKey`.', text, ['awsAccessKey']),
  secretAccessKey: of(['s3'], 'With `accessKeyId`.', text, ['awsSecretKey']),
  sessionToken: of(['s3'], 'For a temporary key pair.'),
  roleArn: of(['s3'], 'A role to assume.'),
  roleExternalId: of(['s3'], "The role's external id."),
  roleSessionName: of(['s3'], "The name of the role's session."),
  stsEndpoint: of(['s3'], 'Where to assume the role.', httpUrl),
  requesterPays: of(['s3', 'gcs'], 'Pay for the requests, as such a bucket demands. GCS bills `projectId`.', boolean),
  serverSideEncryption: of(
    ['s3'],
    "Ask for this encryption on each write, as a bucket's policy may demand.",
    choice(ENCRYPTIONS),
  ),
  kmsKeyId: of(['s3'], 'The KMS key for each write. It implies `serverSideEncryption: aws:kms`.'),
  account: of(['azure'], 'The storage account, for an `az://` path.'),
  connectionString: of(['azure'], 'A connection string.'),
  accountKey: of(['azure'], "The account's shared key."),
  sasToken: of(['azure'], 'A shared access signature.'),
  tenantId: of(['azure'], 'Of a service principal.'),
  clientId: of(['azure'], 'Of a service principal.'),
  clientSecret: of(['azure'], 'Of a service principal.'),
  projectId: of(['gcs'], "The bucket's project, or the one that pays."),
  keyFile: of(['gcs'], "A service account's JSON key file."),
  clientEmail: of(['gcs'], 'Of a service account, with `privateKey`.'),
  privateKey: of(['gcs'], 'Of a service account, with `clientEmail`.'),
};
