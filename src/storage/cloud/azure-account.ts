/** Which Azure storage account is meant, where its Blob or Queue service is, and how to sign in to it. */
import type { TokenCredential } from '@azure/identity';
import type { StorageSharedKeyCredential } from '@azure/storage-blob';
import { accountOfHost, type CloudUrl, type StorageOptions } from '../../cloud-location.js';
import { ConfigError } from '../../errors.js';

export type AzureService = 'blob' | 'queue';

export type SignIn =
  | { kind: 'key'; key: string }
  | { kind: 'sas'; token: string }
  | { kind: 'principal'; tenantId: string; clientId: string; clientSecret: string }
  | { kind: 'default' };

export interface AzureAccount {
  name: string | undefined;
  /** The service's address, free of secrets. */
  endpoint: string;
  signIn: SignIn;
  /** Where the credential came from, for messages. */
  origin: string;
}

export interface AzureConnection extends Omit<AzureAccount, 'signIn'> {
  /** For `new BlobServiceClient(url, credential)` or its like for queues. It may hold a SAS: never show it. */
  url: string;
  credential: StorageSharedKeyCredential | TokenCredential | undefined;
}

type Named = Pick<CloudUrl, 'host'>;

/** The emulator's account. Microsoft publishes this key. */
const DEVELOPMENT_STORAGE =
  'AccountName=devstoreaccount1;' +
  'AccountKey=Eby8vdM02xNOcqFlqUwJPLlmEtlCDXJ1OUzFT50uSRZ6IFsuFq2UVErCz4I6tq/K1SZFPTOtr/KBHBeksoGMGw==;' +
  'BlobEndpoint=http://127.0.0.1:10000/devstoreaccount1;QueueEndpoint=http://127.0.0.1:10001/devstoreaccount1';

/** Makes no request: a token is fetched when a client first needs one. */
export async function connectAzure(
  service: AzureService,
  url: Named,
  storage: StorageOptions = {},
): Promise<AzureConnection> {
  const { signIn, ...account } = resolveAccount(service, url, storage, process.env);
  const query = signIn.kind === 'sas' ? `?${signIn.token.replace(/^\?/, '')}` : '';
  return { ...account, url: account.endpoint + query, credential: await credentialOf(service, account.name, signIn) };
}

async function credentialOf(
  service: AzureService,
  name: string | undefined,
  signIn: SignIn,
): Promise<AzureConnection['credential']> {
  if (signIn.kind === 'sas') return undefined;
  if (signIn.kind === 'key') {
    if (!name) throw new ConfigError("an Azure account key needs the account's name; set storage.account");
    const sdk = await (service === 'blob' ? import('@azure/storage-blob') : import('@azure/storage-queue'));
    return new sdk.StorageSharedKeyCredential(name, signIn.key);
  }
  const { ClientSecretCredential, DefaultAzureCredential } = await import('@azure/identity');
  if (signIn.kind === 'default') return new DefaultAzureCredential();
  return new ClientSecretCredential(signIn.tenantId, signIn.clientId, signIn.clientSecret);
}

/** The storage block comes first, then the AZURE_STORAGE_ variables, then Azure's default chain. */
export function resolveAccount(
  service: AzureService,
  { host }: Named,
  storage: StorageOptions,
  env: NodeJS.ProcessEnv,
): AzureAccount {
  const inUrl = host && accountOfHost(host);
  if (inUrl && storage.account && storage.account !== inUrl) throw otherAccount('storage.account', inUrl);
  const named = inUrl ?? storage.account;
  const given = signInOf(storage);

  const connectionString = storage.connectionString ?? (given ? undefined : env.AZURE_STORAGE_CONNECTION_STRING);
  if (connectionString) {
    const origin = storage.connectionString ? 'storage.connectionString' : 'AZURE_STORAGE_CONNECTION_STRING';
    const account = parseConnectionString(connectionString, service, host, origin);
    if (named && account.name && account.name !== named) throw otherAccount(origin, named);
    return storage.endpoint ? { ...account, endpoint: serviceEndpoint(storage.endpoint, service) } : account;
  }

  const name = named ?? accountAt(storage.endpoint) ?? (env.AZURE_STORAGE_ACCOUNT || undefined);
  const address = storage.endpoint ?? (host ? `https://${host}` : name && `https://${name}.blob.core.windows.net`);
  if (!address || !URL.canParse(address)) {
    throw new ConfigError(
      'no valid Azure account is named; set storage.account or storage.connectionString, ' +
        'AZURE_STORAGE_ACCOUNT or AZURE_STORAGE_CONNECTION_STRING, or use an abfss:// URL',
    );
  }
  return { name, endpoint: serviceEndpoint(address, service), ...(given ?? signInOfVariables(name, env)) };
}

type Found = Pick<AzureAccount, 'signIn' | 'origin'>;

function signInOf({ accountKey, sasToken, tenantId, clientId, clientSecret }: StorageOptions): Found | undefined {
  if (accountKey) return { signIn: { kind: 'key', key: accountKey }, origin: 'storage.accountKey' };
  if (sasToken) return { signIn: { kind: 'sas', token: sasToken }, origin: 'storage.sasToken' };
  if (!tenantId || !clientId || !clientSecret) return undefined;
  return { signIn: { kind: 'principal', tenantId, clientId, clientSecret }, origin: 'storage.clientSecret' };
}

function signInOfVariables(name: string | undefined, env: NodeJS.ProcessEnv): Found {
  const { AZURE_STORAGE_ACCOUNT: owner, AZURE_STORAGE_KEY: key, AZURE_STORAGE_SAS_TOKEN: token } = env;
  // One account's secret is never sent to another.
  if (!owner || owner === name) {
    if (key) return { signIn: { kind: 'key', key }, origin: 'AZURE_STORAGE_KEY' };
    if (token) return { signIn: { kind: 'sas', token }, origin: 'AZURE_STORAGE_SAS_TOKEN' };
  }
  return { signIn: { kind: 'default' }, origin: "Azure's default credential chain" };
}

/** The SDKs' parsers do not tell which account a string is for, and each knows only its own service. */
function parseConnectionString(
  text: string,
  service: AzureService,
  host: string | undefined,
  origin: string,
): AzureAccount {
  const fields = new Map<string, string>();
  for (const part of (/^\s*UseDevelopmentStorage=true;?\s*$/i.test(text) ? DEVELOPMENT_STORAGE : text).split(';')) {
    const [, key, value] = /^\s*(\w+)=(.+)$/s.exec(part) ?? [];
    if (key && value) fields.set(key.toLowerCase(), value.trim());
  }
  const stated = fields.get(`${service}endpoint`);
  const name = fields.get('accountname') ?? accountAt(stated ?? fields.get('blobendpoint'));
  const protocol = fields.get('defaultendpointsprotocol') ?? 'https';
  const suffix = fields.get('endpointsuffix') ?? host?.split('.').slice(2).join('.') ?? 'core.windows.net';
  // A string that points at an emulator or a proxy must not fall back on the public cloud.
  const isCustom = !fields.has('endpointsuffix') && (fields.has('blobendpoint') || fields.has('queueendpoint'));
  const endpoint =
    stated ?? (name && !isCustom ? `${protocol}://${host?.split('.')[0] ?? name}.${service}.${suffix}` : '');
  const key = fields.get('accountkey');
  const token = fields.get('sharedaccesssignature');
  const signIn: SignIn | undefined = key ? { kind: 'key', key } : token ? { kind: 'sas', token } : undefined;
  if (!signIn || !/^https?:\/\/[^?@]+$/i.test(endpoint) || !URL.canParse(endpoint)) {
    const lack = signIn ? `${service === 'blob' ? 'Blob' : 'Queue'}Endpoint` : 'AccountKey or SharedAccessSignature';
    throw new ConfigError(`${origin} has no valid ${lack}; copy the whole connection string from the storage account`);
  }
  return { name, endpoint: endpoint.replace(/\/+$/, ''), signIn, origin };
}

/** Azure names the account in the host, and an emulator in the path. */
function accountAt(endpoint: string | undefined): string | undefined {
  const url = URL.parse(endpoint ?? '');
  if (!url) return undefined;
  return /^[a-z\d-]+\.(?:[\w-]+\.)?(?:blob|dfs|queue)\./.test(url.hostname)
    ? accountOfHost(url.hostname)
    : url.pathname.split('/')[1] || undefined;
}

function serviceEndpoint(address: string, service: AzureService): string {
  return address.replace(/^(https?:\/\/[a-z\d-]+\.(?:[\w-]+\.)?)(?:blob|dfs)\./i, `$1${service}.`);
}

function otherAccount(origin: string, wanted: string): ConfigError {
  return new ConfigError(
    `${origin} is for another Azure account than ${wanted}; give the credentials of ${wanted} under storage`,
  );
}
