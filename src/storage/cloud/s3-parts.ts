import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  type CompletedPart,
  type CreateMultipartUploadRequest,
  type S3Client,
} from '@aws-sdk/client-s3';
import { eachInParallel } from '../in-parallel.js';

export const PART_BYTES = 8 * 2 ** 20;
const MOST_PARTS = 10_000;
const PARTS_AT_ONCE = 4;
const CLEAN_UP_MS = 10_000;

export interface Target {
  Bucket: string;
  Key: string;
  RequestPayer: 'requester' | undefined;
}

export interface PartedWrite {
  target: Target;
  /** Of the new object: its encryption, metadata and tags. */
  properties: Omit<CreateMultipartUploadRequest, keyof Target>;
  size: number;
  partBytes: number;
  ifAbsent: boolean;
  /** Sends the bytes from `start` up to `end`, and gives the part's ETag. */
  send(
    part: Target & { UploadId: string; PartNumber: number },
    start: number,
    end: number,
  ): Promise<string | undefined>;
}

/** One multipart write, whether its parts are uploaded or copied. */
export async function writeInParts(client: S3Client, write: PartedWrite, abortSignal: AbortSignal): Promise<void> {
  const { target, size } = write;
  const step = Math.max(write.partBytes, Math.ceil(size / MOST_PARTS));
  const { UploadId } = await client.send(new CreateMultipartUploadCommand({ ...target, ...write.properties }), {
    abortSignal,
  });
  const upload = { ...target, UploadId: UploadId! };
  const Parts: CompletedPart[] = Array.from({ length: Math.ceil(size / step) }, (_, at) => ({ PartNumber: at + 1 }));
  try {
    await eachInParallel(Parts, PARTS_AT_ONCE, async (part, at) => {
      part.ETag = await write.send({ ...upload, PartNumber: at + 1 }, at * step, Math.min(size, (at + 1) * step));
    });
    const whole = { ...upload, MultipartUpload: { Parts }, IfNoneMatch: write.ifAbsent ? '*' : undefined };
    await client.send(new CompleteMultipartUploadCommand(whole), { abortSignal });
  } catch (error) {
    // Parts that stay behind are billed.
    await client
      .send(new AbortMultipartUploadCommand(upload), { abortSignal: AbortSignal.timeout(CLEAN_UP_MS) })
      .catch(() => undefined);
    throw error;
  }
}
