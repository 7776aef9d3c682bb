/** A container's change feed, by the pull model. A position is the SDK's continuation token. */
import { ChangeFeedStartFrom, type ChangeFeedPullModelIterator, type Container } from '@azure/cosmos';
import { LandfallError } from '../errors.js';
import { CosmosContainer, PAGE_DOCUMENTS, SERVICE_FIELDS, without } from '../storage/cosmos/container.js';
import { OtherFeedError, type Feed, type FeedRead, type FeedSource } from './feed.js';

interface Token {
  /** The container's identity, which another of the same name does not share. */
  rid: string;
  /** One for each range of partition keys. */
  Continuation: { continuationToken?: string }[];
}

const NOT_MODIFIED = 304;

export async function openCosmosFeed({ root, declared }: FeedSource): Promise<Feed> {
  const cosmos = await CosmosContainer.open(root);
  const leftOut = SERVICE_FIELDS.filter((field) => !declared.includes(field));
  return {
    end: (signal) =>
      cosmos.use(signal, async (container): Promise<string> => {
        const { continuationToken: position } = await changesOf(container, ChangeFeedStartFrom.Now()).readNext();
        // A range without a place would later be read from its beginning.
        if (tokenOf(position).Continuation.every(({ continuationToken }) => continuationToken)) return position;
        throw new LandfallError(`Cannot read ${root.url}: it named no end for one of its partitions. Try again.`);
      }),
    async read(from, signal, take): Promise<FeedRead> {
      const result = await cosmos.use(signal, async (container): Promise<FeedRead | undefined> => {
        const { rid, time } = await identityOf(container);
        if (from !== undefined && tokenOf(from).rid !== rid) return undefined;
        const start = from === undefined ? ChangeFeedStartFrom.Beginning() : ChangeFeedStartFrom.Continuation(from);
        let hasChanges = false;
        const read = await readPages(changesOf(container, start), time, (documents) => {
          hasChanges = true;
          return take(documents.map((document) => without(document, leftOut)));
        });
        // A container that was made anew meanwhile would have answered to the old one's places.
        return hasChanges && (await identityOf(container)).rid !== rid ? undefined : read;
      });
      if (!result) throw new OtherFeedError();
      return result;
    },
  };
}

/** The SDK asks the ranges in turn, and gives 304 once none has more. A busy feed never gets there. */
async function readPages(
  changes: ChangeFeedPullModelIterator<string>,
  startedAt: number,
  take: (documents: string[]) => Promise<boolean>,
): Promise<FeedRead> {
  for (let freshPages = 0; ;) {
    const { statusCode, result, continuationToken: position } = await changes.readNext();
    if (statusCode === NOT_MODIFIED) return { position, isCaughtUp: true };
    if (result.length === 0) continue;
    const wantsMore = await take([...result]);
    const { _ts: seconds = 0 } = JSON.parse(result.at(-1)!) as { _ts?: number };
    freshPages = seconds * 1000 > startedAt ? freshPages + 1 : 0;
    const isCaughtUp = freshPages >= tokenOf(position).Continuation.length;
    if (isCaughtUp || !wantsMore) return { position, isCaughtUp };
  }
}

function changesOf(
  container: Container,
  changeFeedStartFrom: ChangeFeedStartFrom,
): ChangeFeedPullModelIterator<string> {
  return container.items.getChangeFeedIterator<string>({ changeFeedStartFrom, maxItemCount: PAGE_DOCUMENTS });
}

/** `time` is by the service's clock, as a document's `_ts` is. */
async function identityOf(container: Container): Promise<{ rid: string; time: number }> {
  const { resource, headers } = await container.read();
  return { rid: resource!._rid, time: Date.parse(String(headers['date'])) || Date.now() };
}

function tokenOf(position: string): Token {
  return JSON.parse(position) as Token;
}
