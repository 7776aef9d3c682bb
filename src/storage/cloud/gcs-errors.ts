import { codeOf, messageOf } from '../../errors.js';
import { isRefusal, isTransientStatus, type Failure } from './bucket.js';
import { NO_CREDENTIALS } from './gcs-client.js';

interface GcsError {
  name?: string;
  code?: unknown;
  status?: unknown;
  response?: { status?: unknown };
}

const CHECK_CREDENTIALS = 'Check storage.keyFile, storage.privateKey or GOOGLE_APPLICATION_CREDENTIALS';

const STEPS: [RegExp, string][] = [
  [
    /customer(?:-supplied)? encryption key/i,
    'Landfall sends no such key, so upload the object again under the same name, without one',
  ],
  [/\bKMS\b/, "Enable the key, and let the bucket's service agent use it"],
  [/requester pays/i, 'Set storage.requesterPays and storage.projectId'],
];

/** Each of the SDK's transports keeps the status in another place. */
export function gcsStatusOf(error: unknown): number | undefined {
  const { code, status, response } = (error ?? {}) as GcsError;
  return [code, status, response?.status].map(Number).find((value) => value >= 300);
}

/** The SDK's messages can hold the URL of an upload session, which is a credential, so few are passed on. */
export function classifyGcs(error: unknown): Failure {
  const status = gcsStatusOf(error);
  const text = messageOf(error);
  const refusal = /invalid_grant|invalid_client|unauthorized_client/.exec(text)?.[0] ?? (status === 401 && '401');

  if (NO_CREDENTIALS.test(text)) return { kind: 'fatal', message: `no credentials were found. ${CHECK_CREDENTIALS}` };
  if (refusal) return { kind: 'fatal', message: `Google refused the credentials (${refusal}). ${CHECK_CREDENTIALS}` };
  if (isTransientStatus(status) || status === 409 || status === 410 || /rate ?limit ?exceeded/i.test(text))
    return { kind: 'transient', message: `GCS answered ${status}. Try again later` };
  if (status === 404 && /bucket does not exist/i.test(text))
    return { kind: 'fatal', message: 'the bucket does not exist. Check its name, or create it' };
  if (status === 404) return { kind: 'missing', message: 'GCS answered 404. Check the bucket and the path' };
  if (status === 412) return { kind: 'changed', message: 'it has changed' };
  if (status === 416) return { kind: 'pastEnd', message: 'the range starts past the end' };
  if (status === 403) {
    const permission = /storage\.\w+\.\w+(?= access)/.exec(text)?.[0];
    if (permission) return { kind: 'denied', message: `access is denied (403). Grant ${permission} on the bucket` };
  }
  const isCut =
    (error as GcsError | undefined)?.name === 'FetchError' || /Retry limit exceeded|Premature close/.test(text);
  if (status === undefined && isCut)
    return { kind: 'transient', message: 'the connection or the server failed. Check the network and the endpoint' };
  if (error instanceof SyntaxError) return { kind: 'fatal', message: `a key file is not JSON. ${CHECK_CREDENTIALS}` };
  const line = text.replace(/\?\S+|\.?\n.*|\.$/gs, '').slice(0, 200) || codeOf(error) || 'no cause was given';
  if (status === undefined) return { kind: 'fatal', message: line };
  const step =
    STEPS.find(([words]) => words.test(text))?.[1] ?? "Check the object, and the account's roles on the bucket";
  return {
    kind: isRefusal(status) ? 'denied' : 'fatal',
    message: `${status === 403 ? 'access is denied (403)' : `GCS answered ${status}`}: ${line}. ${step}`,
  };
}
