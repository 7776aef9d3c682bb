import { DeleteMessageBatchCommand, ReceiveMessageCommand, SQSClient } from '@aws-sdk/client-sqs';
import { codeOf, LandfallError, messageOf } from '../errors.js';
import { clientConfig } from '../storage/cloud/s3-client.js';
import { signInFailureOf } from '../storage/cloud/s3-errors.js';
import { eachInParallel } from '../storage/in-parallel.js';
import type { StoreLocation } from '../storage/object-store.js';
import { withDeadline, WrongQueueError, type Queue, type QueueMessage } from './queue.js';

/** The most that one request carries. */
const BATCH = 10;
const PARALLEL_DELETES = 8;

export function openSqsQueue(QueueUrl: string, { storage = {} }: StoreLocation): Queue {
  const { origin, hostname, pathname } = new URL(QueueUrl);
  const name = origin + pathname;
  const region = /(?:^|\.)sqs(?:-fips)?\.([a-z]+(?:-[a-z]+)+-\d+)\./.exec(hostname)?.[1];
  // The queue's URL says where it is: storage.endpoint is the bucket's.
  const client = new SQSClient({ ...clientConfig(storage), endpoint: origin, ...(region && { region }) });

  const request = <Answer>(signal: AbortSignal, send: (signal: AbortSignal) => Promise<Answer>): Promise<Answer> =>
    withDeadline(signal, send).catch((error: unknown): never => {
      throw explained(error, name);
    });

  return {
    name,
    async receive(WaitTimeSeconds, signal): Promise<QueueMessage[]> {
      const command = new ReceiveMessageCommand({
        QueueUrl,
        WaitTimeSeconds,
        MaxNumberOfMessages: BATCH,
        MessageSystemAttributeNames: ['SentTimestamp'],
      });
      const { Messages = [] } = await request(signal, (abortSignal) => client.send(command, { abortSignal }));
      return Messages.map((message) => ({
        id: message.MessageId!,
        receipt: message.ReceiptHandle!,
        body: message.Body ?? '',
        sentAt: Number(message.Attributes?.SentTimestamp ?? 0),
      }));
    },
    async delete(messages, signal): Promise<void> {
      const starts = Array.from({ length: Math.ceil(messages.length / BATCH) }, (_, at) => at * BATCH);
      await eachInParallel(starts, PARALLEL_DELETES, async (start): Promise<void> => {
        const Entries = messages
          .slice(start, start + BATCH)
          .map(({ receipt }, at) => ({ Id: String(at), ReceiptHandle: receipt }));
        const command = new DeleteMessageBatchCommand({ QueueUrl, Entries });
        const { Failed = [] } = await request(signal, (abortSignal) => client.send(command, { abortSignal }));
        const failure = Failed.find(({ Code }) => Code !== 'ReceiptHandleIsInvalid');
        if (failure) throw new LandfallError(`The queue ${name} answered ${failure.Code}.`);
      });
    },
    close: (): void => client.destroy(),
  };
}

function explained(error: unknown, queue: string): LandfallError {
  const { name = '', $metadata } = error as { name?: string; $metadata?: { httpStatusCode?: number } };
  const status = $metadata?.httpStatusCode ?? 0;
  const start = `Cannot use the queue ${queue}`;
  const signInFailure = signInFailureOf(error);
  if (signInFailure) return new LandfallError(`${start}: ${signInFailure}.`);
  if (/QueueDoesNotExist|NonExistentQueue|InvalidAddress/.test(name) || status === 404)
    return new WrongQueueError(`${start}: it does not exist. Check source.queueUrl.`);
  // The service's own words stay out, since they may quote the signed request.
  if (status >= 400 && status < 500 && status !== 408 && status !== 429 && !/Throttl|OverLimit|Timeout/.test(name)) {
    return new WrongQueueError(
      `${start}: the request was refused (${status} ${name}). Check source.queueUrl, and that the credentials allow sqs:ReceiveMessage and sqs:DeleteMessage.`,
    );
  }
  return new LandfallError(`${start}: ${status ? `${status} ${name}` : (codeOf(error) ?? messageOf(error))}.`);
}
