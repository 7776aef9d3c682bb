import { codeOf, messageOf } from '../../errors.js';
import { isRefusal, isTransientStatus, type Failure } from './bucket.js';

interface S3Error {
  name?: string;
  roleArn?: string;
  Region?: string;
  $metadata?: { httpStatusCode?: number };
  $response?: { statusCode?: number; headers?: Record<string, string> };
}

const TRANSIENT =
  /^(?:SlowDown|(?:KMS\.)?Throttling\w*|RequestTimeout|TimeoutError|InternalError|OperationAborted|ConditionalRequestConflict|IncompleteBody|BadDigest|NoSuchUpload)$/;
const BAD_CREDENTIALS =
  /^(?:InvalidAccessKeyId|InvalidClientTokenId|UnrecognizedClient\w*|SignatureDoesNotMatch|InvalidSignature\w*|ExpiredToken\w*|InvalidToken|InvalidIdentityToken\w*|IDP\w+|TokenRefreshRequired|InvalidSecurity|Unauthorized\w*)$/;
const ENCRYPTION_OPTIONS = 'storage.serverSideEncryption and storage.kmsKeyId';
const WRONG_REGION = /^(?:PermanentRedirect|AuthorizationHeaderMalformed|IllegalLocationConstraintException)$/;

export function statusOf(error: unknown): number | undefined {
  const { $metadata, $response } = (error ?? {}) as S3Error;
  return $metadata?.httpStatusCode ?? $response?.statusCode;
}

/** For any of AWS's services: why the caller's identity could not be had or proved, if that is the error. */
export function signInFailureOf(error: unknown): string | undefined {
  const { name = '', roleArn } = (error ?? {}) as S3Error;
  if (roleArn) return `the role ${roleArn} cannot be assumed (${name}). Check its trust policy and your credentials`;
  if (/^(?:Credentials|Token)?ProviderError$/.test(name))
    return 'no usable AWS credentials were found. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, AWS_PROFILE, or keys under storage';
  if (BAD_CREDENTIALS.test(name)) return `the credentials were refused (${name}). Correct or renew them`;
  if (/^Request(?:TimeTooSkewed|Expired)$/.test(name)) return "this machine's clock is too far off. Set it right";
  return undefined;
}

/** A server's own words are left out where they can quote a key or a signature. */
export function classifyS3Error(error: unknown, bucket: string): Failure {
  const { name = '', Region, $response } = (error ?? {}) as S3Error;
  const status = statusOf(error);
  const answer = /^(?:Unknown\w*|Error|\d*)$/.test(name) ? `status ${status}` : name;
  const fatal = (message: string): Failure => ({ kind: 'fatal', message });

  if (isTransientStatus(status) || TRANSIENT.test(name))
    return { kind: 'transient', message: `the request failed with ${answer}. Try again later` };
  const signInFailure = signInFailureOf(error);
  if (signInFailure) return fatal(signInFailure);
  if (name === 'NoSuchBucket') return fatal(`the bucket ${bucket} does not exist. Check its name and the endpoint`);
  const region = $response?.headers?.['x-amz-bucket-region'] ?? Region;
  if (WRONG_REGION.test(name) || status === 301)
    return fatal(
      `the bucket is in ${region ? `the region ${region}` : 'another region'}. Set storage.region or AWS_REGION to it`,
    );
  if (name === 'NoSuchKey' || name === 'NotFound')
    return { kind: 'missing', message: 'nothing is there. Check the bucket and the endpoint' };
  if (status === 412) return { kind: 'changed', message: 'it has changed' };
  if (status === 416) return { kind: 'pastEnd', message: 'it is shorter than expected' };
  if (name === 'InvalidObjectState') return { kind: 'denied', message: 'it is archived. Restore it' };
  if (status === 403 && !name.startsWith('KMS.')) {
    const action = /not authorized to perform: ([\w:]+)/.exec(messageOf(error))?.[1];
    const denied = `access is denied (${answer})`;
    const step = action
      ? `Allow ${action}`
      : 'Check the credentials and their permissions, and whether the bucket needs storage.requesterPays';
    const ofWrite = `${denied}. ${step}. If the bucket demands encryption, check ${ENCRYPTION_OPTIONS}`;
    return { kind: 'denied', message: `${denied}. ${step}`, ofWrite };
  }
  if (status === 501) return fatal('the store lacks a feature that is needed, such as conditional writes. Upgrade it');
  const cause = codeOf(error) ?? messageOf(error).split('\n')[0]!.replace(/\.$/, '');
  const step = name.startsWith('KMS.')
    ? 'Enable the KMS key, or upload the object again under the same name, with a key that works'
    : /Server Side Encryption/i.test(cause)
      ? "Landfall sends no customer's key (SSE-C), so upload the object again under the same name, without one"
      : 'Check the object, the endpoint, the region and the credentials';
  const said = `${status ? `the store answered ${answer}: ` : ''}${cause}`;
  const ofWrite = /KMS|Encryption/i.test(said) ? `${said}. Check the key, ${ENCRYPTION_OPTIONS}` : undefined;
  return { kind: isRefusal(status) ? 'denied' : 'fatal', message: `${said}. ${step}`, ofWrite };
}
