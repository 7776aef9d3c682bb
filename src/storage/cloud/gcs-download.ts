/**
 * Downloads through the SDK's HTTP transport. Its `createReadStream` takes no signal, and closes every pooled
 * connection, those of other requests too, when one reader leaves early.
 */
import type { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import type { Download, RangeRequest } from './bucket.js';
import { slice } from './download.js';
import type { GcsClient } from './gcs-client.js';
import { RequestFailure } from './retry.js';

export type Downloader = (key: string, range: RangeRequest, signal: AbortSignal) => Promise<Download>;

export function gcsDownloader(
  { sdk, authHeaders }: GcsClient,
  bucket: string,
  userProject: string | undefined,
): Downloader {
  // This client is made only for its transport, which honours proxy settings and adds no credentials.
  const { transporter } = sdk.authClient.fromAPIKey('');
  return async (key, { version, start, end }, signal) => {
    const isRange = start > 0 || end !== undefined;
    const request = {
      url: `${sdk.baseUrl}/b/${bucket}/o/${encodeURIComponent(key)}`,
      params: {
        alt: 'media',
        ...(userProject && { userProject }),
        ...(version !== undefined && { ifGenerationMatch: version }),
      },
      headers: {
        ...(await authHeaders()),
        // Accepting gzip stops the server from decompressing, and `compress: false` stops the client.
        'Accept-Encoding': 'gzip',
        'Cache-Control': 'no-store',
        ...(isRange && { Range: `bytes=${start}-${end === undefined ? '' : end - 1}` }),
      },
      compress: false,
      responseType: 'stream' as const,
      validateStatus: (): boolean => true,
      signal,
    };
    const { status, headers, data } = await transporter.request<Readable>(request);
    // The reader meets a fault when it iterates, which may be after the stream has emitted it.
    data.on('error', () => undefined);
    if (status !== 200 && status !== 206) throw Object.assign(new Error(await reasonIn(data)), { code: status });
    const header = headers as Record<string, string | undefined>;
    const generation = header['x-goog-generation'] ?? version;
    if (generation === undefined)
      throw new RequestFailure('fatal', 'the answer names no generation. Check the endpoint');

    const stated = header['content-length'] ?? (status === 200 ? header['x-goog-stored-content-length'] : undefined);
    const length = stated === undefined ? undefined : Number(stated);
    if (status === 206 || !isRange) return { version: generation, length, body: data };
    // GCS ignores the range for some gzip-encoded objects.
    const wanted = length === undefined ? undefined : Math.max(0, Math.min(length, end ?? length) - start);
    return { version: generation, length: wanted, body: slice(data, start, end ?? Infinity) };
  };
}

/** A refused download is answered in JSON, in XML or in plain words. */
async function reasonIn(body: Readable): Promise<string> {
  try {
    const bytes = await buffer(body);
    const text = String(bytes[0] === 0x1f ? gunzipSync(bytes) : bytes);
    if (text.startsWith('{')) return (JSON.parse(text) as { error: { message: string } }).error.message;
    return text.startsWith('<') ? (/<Message>([^<]*)/.exec(text)?.[1] ?? '') : text;
  } catch {
    return '';
  }
}
