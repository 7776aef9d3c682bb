/** Azure's own messages can quote the request, and so a SAS: only status and code are taken from them. */
import { codeOf, messageOf } from '../../errors.js';
import { isRefusal, isTransientStatus, type Failure } from './bucket.js';

interface AzureError {
  name?: string;
  statusCode?: number;
  details?: { errorCode?: string };
}

const CUT_SHORT = /^(?:AbortError|PARSE_ERROR|REQUEST_SEND_ERROR|Data corruption failure)/;

/** The answer to a HEAD has no body, and gives its code in a header. */
export function azureCodeOf(error: unknown): string | undefined {
  return (error as AzureError | undefined)?.details?.errorCode ?? codeOf(error);
}

export function classifyAzure(error: unknown, credentialOrigin: string): Failure {
  const { name = '', statusCode: status } = (error ?? {}) as AzureError;
  const code = azureCodeOf(error) ?? '';
  const answer = `${status} ${code}`.trim();

  if (/Authentication|CredentialUnavailable/.test(name)) {
    const cause = /AADSTS\d+|network_error/.exec(messageOf(error))?.[0] ?? name;
    const message = `cannot sign in with ${credentialOrigin} (${cause}). Check it, or give other credentials under storage`;
    return { kind: cause === 'network_error' ? 'transient' : 'fatal', message };
  }
  if (status === undefined || status < 300) {
    if ([name, code, messageOf(error)].some((text) => CUT_SHORT.test(text)))
      return { kind: 'transient', message: 'the connection failed. Check the network and the endpoint' };
    return { kind: 'fatal', message: messageOf(error).replace(/\?\S+|\.?\n.*|\.$/gs, '') };
  }
  if (isTransientStatus(status) || code === 'PendingCopyOperation')
    return { kind: 'transient', message: `Azure answered ${answer}. Try again later` };
  if (code === 'ContainerNotFound')
    return { kind: 'fatal', message: 'the container does not exist. Check its name and the account, or create it' };
  if (status === 404) return { kind: 'missing', message: `Azure answered ${answer}. Check the account and the path` };
  if (status === 416) return { kind: 'pastEnd', message: 'the range starts past the end' };
  if (code === 'BlobAlreadyExists' || (status === 412 && !code.startsWith('Lease')))
    return { kind: 'changed', message: 'it has changed' };
  if (code === 'BlobArchived' || code === 'BlobBeingRehydrated')
    return { kind: 'denied', message: 'it is in the archive tier. Rehydrate it' };
  if (status === 401 || code === 'AuthenticationFailed' || code === 'AuthorizationFailure') {
    const message = `Azure refused the credentials (${answer}). Check ${credentialOrigin}, its expiry and the account's firewall`;
    return { kind: 'fatal', message };
  }
  if (/CustomerSpecifiedEncryption/.test(code))
    return {
      kind: 'denied',
      message: `Azure answered ${answer}. Landfall sends no customer-provided key, so upload the blob again under the same name, without one`,
    };
  if (/^KeyVault|EncryptionScope/.test(code))
    return { kind: 'denied', message: `Azure answered ${answer}. Enable the key or the encryption scope` };
  if (status === 403)
    return { kind: 'denied', message: `access is denied (${answer}). Check the permissions of ${credentialOrigin}` };
  return {
    kind: isRefusal(status) ? 'denied' : 'fatal',
    message: `Azure answered ${answer}. Check the path, and the blob's leases and policies`,
  };
}
