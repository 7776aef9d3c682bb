import type { S3ClientConfig } from '@aws-sdk/client-s3';
import type { StorageOptions } from '../../cloud-location.js';

type Credentials = NonNullable<S3ClientConfig['credentials']>;
type Provider = Extract<Credentials, (...args: never[]) => unknown>;

export interface ClientConfig {
  region: () => Promise<string>;
  endpoint?: string;
  credentials?: Credentials;
}

const DEFAULT_REGION = 'us-east-1';

/** What any AWS client needs of a `storage:` block. What the block leaves out comes from the SDK's usual chain. */
export function clientConfig(storage: StorageOptions): ClientConfig {
  // The SDK's notice about Node versions would break the JSON lines on standard error.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const { endpoint, accessKeyId, secretAccessKey, sessionToken, roleArn } = storage;
  let found: Promise<string> | undefined;
  const region = (): Promise<string> => (found ??= findRegion(storage));
  const keys =
    accessKeyId && secretAccessKey
      ? { accessKeyId, secretAccessKey, ...(sessionToken && { sessionToken }) }
      : undefined;
  const credentials = roleArn ? assumedRole(roleArn, storage, region, keys) : keys;
  return { region, ...(endpoint && { endpoint }), ...(credentials && { credentials }) };
}

export function customEndpoint(storage: StorageOptions): string | undefined {
  return storage.endpoint || process.env.AWS_ENDPOINT_URL_S3 || process.env.AWS_ENDPOINT_URL || undefined;
}

async function findRegion(storage: StorageOptions): Promise<string> {
  const named = storage.region || process.env.AWS_REGION || process.env.AWS_DEFAULT_REGION;
  if (named) return named;
  // The SDK's search ends at EC2's metadata service, which knows nothing of another store.
  if (customEndpoint(storage)) return DEFAULT_REGION;
  // A bare client is the SDK's public way to the region of the profile or the instance.
  const { S3Client } = await import('@aws-sdk/client-s3');
  return new S3Client({}).config.region().catch(() => DEFAULT_REGION);
}

function assumedRole(
  RoleArn: string,
  { roleSessionName = 'landfall', roleExternalId, stsEndpoint }: StorageOptions,
  region: () => Promise<string>,
  masterCredentials: Credentials | undefined,
): Provider {
  let provider: Provider | undefined;
  return async () => {
    const { fromTemporaryCredentials } = await import('@aws-sdk/credential-providers');
    provider ??= fromTemporaryCredentials({
      params: { RoleArn, RoleSessionName: roleSessionName, ExternalId: roleExternalId },
      clientConfig: { region: await region(), ...(stsEndpoint && { endpoint: stsEndpoint }) },
      ...(masterCredentials && { masterCredentials }),
    });
    // Without the caller's properties, which would make these credentials their own source.
    return provider().catch((error: unknown) => {
      throw Object.assign(error as Error, { roleArn: RoleArn });
    });
  };
}
