import { QueueServiceClient } from '@azure/storage-queue';
import { parseCloudUrl } from '../cloud-location.js';
import { codeOf, LandfallError, messageOf } from '../errors.js';
import { connectAzure } from '../storage/cloud/azure-account.js';
import { eachInParallel } from '../storage/in-parallel.js';
import type { StoreLocation } from '../storage/object-store.js';
import { withDeadline, WrongQueueError, type Queue, type QueueMessage } from './queue.js';

/** The most that one request brings. */
const BATCH = 32;
const HIDDEN_SECONDS = 300;
const PARALLEL_DELETES = 16;
const EXPIRED_RECEIPT = new Set(['MessageNotFound', 'PopReceiptMismatch']);

export async function openStorageQueue(queueName: string, root: StoreLocation): Promise<Queue> {
  const { url, credential, endpoint, origin } = await connectAzure('queue', parseCloudUrl(root.url)!, root.storage);
  const retryOptions = { maxTries: 3, retryDelayInMs: 200 };
  const client = new QueueServiceClient(url, credential, { retryOptions }).getQueueClient(queueName);
  const name = `${endpoint}/${queueName}`;

  return {
    name,
    async receive(_waitSeconds, signal): Promise<QueueMessage[]> {
      const { receivedMessageItems } = await withDeadline(signal, (abortSignal) =>
        client.receiveMessages({ numberOfMessages: BATCH, visibilityTimeout: HIDDEN_SECONDS, abortSignal }),
      ).catch((error: unknown): never => {
        throw explained(error, name, origin);
      });
      return receivedMessageItems.map((message) => ({
        id: message.messageId,
        receipt: message.popReceipt,
        body: message.messageText ?? '',
        sentAt: message.insertedOn.getTime(),
      }));
    },
    delete: (messages, signal): Promise<void> =>
      eachInParallel(messages, PARALLEL_DELETES, async ({ id, receipt }): Promise<void> => {
        try {
          await withDeadline(signal, (abortSignal) => client.deleteMessage(id, receipt, { abortSignal }));
        } catch (error) {
          if (!EXPIRED_RECEIPT.has(codeOf(error) ?? '')) throw explained(error, name, origin);
        }
      }),
    close(): void {},
  };
}

function explained(error: unknown, queue: string, origin: string): LandfallError {
  const { statusCode: status = 0, name = '' } = error as { statusCode?: number; name?: string };
  const start = `Cannot use the queue ${queue}`;
  // The service's own words stay out, since they may quote a SAS.
  const answer = `${status} ${codeOf(error) ?? name}`;
  // First, since the sign-in service has statuses of its own.
  if (status === 401 || /Authentication|CredentialUnavailable/.test(`${name} ${codeOf(error)}`))
    return new LandfallError(`${start}: cannot sign in with ${origin} (${status ? answer : name}). Check it.`);
  if (status === 404 || status === 400)
    return new WrongQueueError(`${start}: it does not exist (${answer}). Check source.queueName.`);
  if (status === 403) {
    return new WrongQueueError(
      `${start}: access was refused (${answer}). Check that ${origin} may process the queue's messages.`,
    );
  }
  return new LandfallError(`${start}: ${status ? answer : (codeOf(error) ?? messageOf(error).split(/[\n?]/)[0])}.`);
}
