/** Google's client, set up from the storage block. */
import { createPrivateKey } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { Storage } from '@google-cloud/storage';
import type { StorageOptions } from '../../cloud-location.js';
import { codeOf, ConfigError, messageOf } from '../../errors.js';

/** Most of the SDK's calls take no signal, so this ends a request that was given up. It fits the largest single upload. */
const REQUEST_TIMEOUT_MS = 240_000;

export const NO_CREDENTIALS = /Could not load the default credentials/;

export interface GcsClient {
  sdk: Storage;
  /** For a request that is made without the SDK's own sign-in. */
  authHeaders(): Promise<Record<string, string>>;
}

export async function connectGcs(storage: StorageOptions): Promise<GcsClient> {
  const { projectId, keyFile, clientEmail } = storage;
  // A key that comes through a variable often has its line breaks escaped.
  const privateKey = storage.privateKey?.replaceAll('\\n', '\n');
  if (keyFile) await checkKeyFile(keyFile);
  if (privateKey) checkPrivateKey(privateKey);

  const emulator = process.env.STORAGE_EMULATOR_HOST?.replace(/^(?!https?:)(?=.)/, 'http://');
  const apiEndpoint =
    storage.endpoint ?? (emulator?.replace(/\/storage\/v1\/?$/, '') || 'https://storage.googleapis.com');
  const isGoogle = URL.parse(apiEndpoint)?.hostname.endsWith('.googleapis.com') ?? false;
  if (!isGoogle && (keyFile || privateKey))
    throw new ConfigError('Google credentials are sent only to googleapis.com; remove the key or the other endpoint');

  const sdk = new Storage({
    apiEndpoint,
    useAuthWithCustomEndpoint: isGoogle,
    projectId,
    keyFilename: keyFile,
    credentials: privateKey ? { client_email: clientEmail, private_key: privateKey } : undefined,
    retryOptions: { autoRetry: false },
    timeout: REQUEST_TIMEOUT_MS,
  });
  // The SDK lets STORAGE_EMULATOR_HOST override the endpoint for some calls only.
  sdk.baseUrl = `${sdk.apiEndpoint}/storage/v1`;
  return { sdk, authHeaders: async () => (isGoogle ? sdk.authClient.getRequestHeaders().catch(asAnonymous) : {}) };
}

/** As in the SDK's own calls, a public bucket needs no credentials. */
function asAnonymous(error: unknown): Record<string, string> {
  if (!NO_CREDENTIALS.test(messageOf(error))) throw error;
  return {};
}

/** A parser's message would quote the key. */
async function checkKeyFile(keyFile: string): Promise<void> {
  try {
    JSON.parse(await readFile(keyFile, 'utf8'));
  } catch (error) {
    const cause = codeOf(error) ? `cannot be read (${codeOf(error)})` : 'is not JSON';
    throw new ConfigError(`storage.keyFile ${cause}; give the path of a service account's JSON key`);
  }
}

function checkPrivateKey(privateKey: string): void {
  try {
    createPrivateKey(privateKey);
  } catch {
    throw new ConfigError('storage.privateKey is not a PEM key; copy all of private_key from the JSON key file');
  }
}
