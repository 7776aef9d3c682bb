/** Where a Cosmos DB account is, and how to sign in to it. */
import type { CosmosClientOptions } from '@azure/cosmos';
import type { StorageOptions } from '../../cloud-location.js';
import { ConfigError } from '../../errors.js';

export interface CosmosAccount {
  options: Pick<CosmosClientOptions, 'key' | 'aadCredentials'> & { endpoint: string };
  /** Where the credential came from, for messages. */
  origin: string;
}

export async function cosmosAccount(name: string, storage: StorageOptions): Promise<CosmosAccount> {
  const { connectionString, accountKey, tenantId, clientId, clientSecret } = storage;
  if (connectionString)
    return { options: parseConnectionString(connectionString, name), origin: 'storage.connectionString' };
  const endpoint = checked(storage.endpoint ?? `https://${name.includes('.') ? name : `${name}.documents.azure.com`}`);
  if (accountKey) return { options: { endpoint, key: accountKey }, origin: 'the key' };
  const { ClientSecretCredential, DefaultAzureCredential } = await import('@azure/identity');
  if (tenantId && clientId && clientSecret) {
    const aadCredentials = new ClientSecretCredential(tenantId, clientId, clientSecret);
    return { options: { endpoint, aadCredentials }, origin: 'storage.clientSecret' };
  }
  if (endpoint.startsWith('http:'))
    throw new ConfigError(`${endpoint} takes no Azure sign-in, as it is not https. Give its key.`);
  return {
    options: { endpoint, aadCredentials: new DefaultAzureCredential() },
    origin: "Azure's default credential chain",
  };
}

function parseConnectionString(text: string, name: string): CosmosAccount['options'] {
  const [endpoint, key] = ['Endpoint', 'Key'].map((field) =>
    new RegExp(`(?:^|;)\\s*Account${field}=([^;]+)`, 'i').exec(text)?.[1]?.trim(),
  );
  if (!endpoint || !key)
    throw new ConfigError(
      "storage.connectionString needs AccountEndpoint and AccountKey. Copy all of it from the account's keys.",
    );
  const named = /^https:\/\/([^.]+)\.documents\./i.exec(endpoint)?.[1]?.toLowerCase();
  if (named && named !== name.split('.')[0])
    throw new ConfigError(
      `storage.connectionString is for the account ${named}, but the path names ${name}. Correct one of them.`,
    );
  return { endpoint: checked(endpoint), key };
}

function checked(endpoint: string): string {
  const url = URL.parse(endpoint);
  if (url && /^https?:$/.test(url.protocol)) return url.origin;
  throw new ConfigError('The endpoint of Cosmos DB is no URL. Write it as https://account.documents.azure.com.');
}
