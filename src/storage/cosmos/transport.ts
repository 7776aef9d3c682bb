/** Stands between the SDK and the network, where it can still see an answer as it was sent. */
import { setTimeout as sleep } from 'node:timers/promises';
import { createDefaultHttpClient, type HttpClient, type PipelineResponse } from '@azure/core-rest-pipeline';
import { membersOf, objectOf, partsOf } from '../../json-members.js';

const ATTEMPTS = 6;
const FIRST_PAUSE_MS = 100;
/** The sub-statuses of 410 that tell of a split or a merge, which the SDK follows. */
const RANGE_CHANGED = ['1002', '1007'];

/** Each document reaches the SDK as a string of its JSON. The SDK's own parser would round integers past 2^53. */
export function cosmosTransport(signal: AbortSignal): HttpClient {
  const network = createDefaultHttpClient();
  return {
    async sendRequest(request): Promise<PipelineResponse> {
      const abortSignal = AbortSignal.any([signal, request.abortSignal as AbortSignal]);
      try {
        for (let attempt = 1; ; attempt++) {
          const response = await network.sendRequest({ ...request, abortSignal });
          if (!isPassingFault(response)) return withDocumentsAsText(response);
          if (attempt === ATTEMPTS) throw new Error(`it answered ${response.status} ${ATTEMPTS} times`);
          await sleep(FIRST_PAUSE_MS * 2 ** (attempt - 1), undefined, { signal: abortSignal });
        }
      } catch (error) {
        // The SDK takes an abort for a time-out, and tries again.
        throw signal.aborted ? new Error('stopped') : error;
      }
    },
  };
}

/** After any other 410, or a page without an ETag, the SDK would forget its place in the range and read it all again. */
function isPassingFault({ status, headers, request }: PipelineResponse): boolean {
  if (status === 410) return !RANGE_CHANGED.includes(headers.get('x-ms-substatus') ?? '');
  if (status < 400) return request.headers.has('a-im') && !headers.has('etag');
  return status === 408 || status === 449 || status >= 500;
}

function withDocumentsAsText(response: PipelineResponse): PipelineResponse {
  const { status, request, bodyAsText } = response;
  // The SDK fails on an error without a body before it has looked at the status.
  if (status >= 400 && !bodyAsText?.startsWith('{')) return { ...response, bodyAsText: '{}' };
  if (status !== 200 || !/\/docs\/?$/.test(request.url)) return response;
  // This throws for an answer that was cut short, which could otherwise pass for a shorter page.
  JSON.parse(bodyAsText ?? '');
  const members = membersOf(bodyAsText!).map(([key, json]): [string, string] => [
    key,
    key === 'Documents' ? JSON.stringify(partsOf(json)) : json,
  ]);
  return { ...response, bodyAsText: objectOf(members) };
}
