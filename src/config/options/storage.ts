/** How a cloud is reached. With no block, each cloud's usual chain of variables, files and roles applies. */
import { ENCRYPTIONS, type Cloud } from '../../cloud-location.js';
import { ConfigError } from '../../errors.js';
import { optional, type Option, type ValueType } from '../option.js';
import { boolean, choice, expected, scalar, text } from '../value-types.js';

export type StorageOption<T = string> = Option<T | undefined> & { clouds: Cloud[] };

export const CLOUD_NAMES: Record<Cloud, string> = {
  s3: 'S3',
  azure: 'Azure',
  gcs: 'GCS',
  sftp: 'SFTP',
  cosmos: 'Cosmos DB',
};

export const httpUrl = scalar('URL', (value) => {
  const url = URL.parse(value);
  if (url && /^https?:$/.test(url.protocol) && !url.username && !url.search) return value.replace(/\/+$/, '');
  throw new ConfigError('expected a URL such as https://host:9000, with no password or query in it');
});

const fingerprint = scalar('text', (value) =>
  /^SHA256:[A-Za-z\d+/]{43}=?$/.test(value.trim())
    ? value.trim().replace(/=$/, '')
    : expected('SHA256: and 43 characters, as ssh-keygen -l prints them', value),
);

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
    ['s3', 'azure', 'gcs', 'cosmos'],
    'Another server, such as MinIO, R2 or an emulator. For Azure and Cosmos DB, the URL of the account.',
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
  connectionString: of(['azure', 'cosmos'], 'A connection string.'),
  accountKey: of(['azure', 'cosmos'], "The account's shared key."),
  sasToken: of(['azure'], 'A shared access signature.'),
  tenantId: of(['azure', 'cosmos'], 'Of a service principal.'),
  clientId: of(['azure', 'cosmos'], 'Of a service principal.'),
  clientSecret: of(['azure', 'cosmos'], 'Of a service principal.'),
  projectId: of(['gcs'], "The bucket's project, or the one that pays."),
  keyFile: of(['gcs', 'sftp'], "A service account's JSON key file, or the file of an SSH private key."),
  clientEmail: of(['gcs'], 'Of a service account, with `privateKey`.'),
  privateKey: of(['gcs', 'sftp'], 'The text of a private key. For GCS, with `clientEmail`.'),
  passphrase: of(['sftp'], 'Of the private key.'),
  password: of(['sftp'], "The user's password."),
  knownHosts: of(['sftp'], "The file that has the server's host key, in place of `~/.ssh/known_hosts`."),
  hostFingerprint: of(
    ['sftp'],
    "The fingerprint of the server's host key, in place of a `known_hosts` file.",
    fingerprint,
  ),
};
