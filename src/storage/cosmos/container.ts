/** A container of Cosmos DB for NoSQL, through Microsoft's SDK. Every document is text: its JSON on one line. */
import { CosmosClient, type Container } from '@azure/cosmos';
import { parseCloudUrl } from '../../cloud-location.js';
import { codeOf, LandfallError, messageOf } from '../../errors.js';
import { membersOf, objectOf } from '../../json-members.js';
import type { StoreLocation } from '../object-store.js';
import { cosmosAccount, type CosmosAccount } from './account.js';
import { cosmosTransport } from './transport.js';

/** The service's addresses for a document, and its place in a partition's log. */
export const SERVICE_FIELDS = ['_self', '_attachments', '_lsn'];
export const PAGE_DOCUMENTS = 1000;
const THROTTLING = { maxRetryAttemptCount: 100, maxWaitTimeInSeconds: 120 };

export class CosmosContainer {
  private constructor(
    readonly url: string,
    private readonly account: CosmosAccount,
  ) {}

  static async open({ url, storage = {} }: StoreLocation): Promise<CosmosContainer> {
    return new CosmosContainer(url, await cosmosAccount(parseCloudUrl(url)!.bucket, storage));
  }

  /** Each use has a client of its own, since one keeps a failed or outdated list of partitions for good. */
  async use<Result>(signal: AbortSignal, work: (container: Container) => Promise<Result>): Promise<Result> {
    const [database, container] = parseCloudUrl(this.url)!.prefix.split('/');
    const stopper = new AbortController();
    const stop = (): void => stopper.abort();
    const client = new CosmosClient({
      ...this.account.options,
      httpClient: cosmosTransport(stopper.signal),
      connectionPolicy: { enableEndpointDiscovery: false, retryOptions: THROTTLING },
    });
    signal.addEventListener('abort', stop);
    try {
      signal.throwIfAborted();
      return await work(client.database(database!).container(container!));
    } catch (error) {
      signal.throwIfAborted();
      // A fault of the local disk names its call and its file.
      if (error instanceof LandfallError || (error as NodeJS.ErrnoException).path) throw error;
      throw new LandfallError(`Cannot read ${this.url}: ${this.causeOf(error)}.`);
    } finally {
      signal.removeEventListener('abort', stop);
      client.dispose();
    }
  }

  /** Hands over what the container holds now, a page at a time. */
  readAll(signal: AbortSignal, take: (documents: string[]) => Promise<void>): Promise<void> {
    return this.use(signal, async (container): Promise<void> => {
      for await (const { resources = [] } of container.items
        .readAll({ maxItemCount: PAGE_DOCUMENTS })
        .getAsyncIterator())
        await take((resources as unknown as string[]).map((document) => without(document, SERVICE_FIELDS)));
    });
  }

  /** The service's own words stay out where they quote the signed request. */
  private causeOf(error: unknown): string {
    const { code, name = '' } = error as { code?: unknown; name?: string };
    const { origin, options } = this.account;
    if (/Authentication|CredentialUnavailable/.test(name))
      return `cannot sign in with ${origin} (${/AADSTS\d+/.exec(messageOf(error))?.[0] ?? name}). Check it, or give a key`;
    if (code === 401) return `Cosmos DB refused ${origin} (401). Check it, and this machine's clock`;
    if (code === 403)
      return `access is denied (403). Check the account's firewall, and that ${options.key ? 'it allows keys' : 'the identity has the role Cosmos DB Built-in Data Reader'}`;
    if (code === 404)
      return 'the database or the container does not exist. Check their names, in which letter case counts';
    if (code === 429) return "it stayed throttled (429). Try again later, or raise the container's throughput";
    const cause =
      error instanceof SyntaxError
        ? 'its answer is not whole JSON'
        : messageOf(error).split(/\r?\n/)[0]!.slice(0, 200) || codeOf(error);
    return `${typeof code === 'number' ? `it answered ${code}: ` : ''}${cause?.replace(/\.$/, '')}. Check ${options.endpoint} and the network`;
  }
}

export function without(document: string, fields: string[]): string {
  // A line break in JSON is always white space.
  return objectOf(membersOf(document).filter(([key]) => !fields.includes(key))).replace(/[\r\n]/g, ' ');
}
