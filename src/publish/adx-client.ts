/** All that is said to ADX. */
import { QueueClient } from '@azure/storage-queue';
import { Client, KustoConnectionStringBuilder } from 'azure-kusto-data';
import { DataFormat, FileDescriptor, IngestClient, ReportLevel, ReportMethod } from 'azure-kusto-ingest';
import type { AdxConfig } from '../config/pipeline-config.js';
import { LandfallError, messageOf } from '../errors.js';
import type { Column } from '../values/types.js';
import { gzipped, type Blob } from './cut-blobs.js';
import { declarationOf } from './kusto-schema.js';

const CALL_LIMIT_MS = 120_000;
const UPLOAD_LIMIT_MS = 3_600_000;
const HIDDEN_SECONDS = 10;

export interface Report {
  id: string;
  failure?: { message: string; isTransient: boolean };
}

export class AdxClient {
  private readonly declared = new Set<string>();

  private constructor(
    private readonly config: AdxConfig,
    private readonly engine: Client,
    private readonly ingest: IngestClient,
    private readonly signal: AbortSignal,
  ) {}

  static async open(config: AdxConfig, signal: AbortSignal): Promise<AdxClient> {
    // Two builders, as the ingest client rewrites the URL in its own.
    const [engine, ingest] = [await connectionTo(config), await connectionTo(config)];
    return new AdxClient(config, new Client(engine), new IngestClient(ingest), signal);
  }

  async send(blob: Blob, columns: Column[], id: string, tag: string): Promise<void> {
    const { database, table } = this.config;
    const { mapping, commands } = declarationOf(table, columns);
    if (!this.declared.has(mapping)) {
      for (const command of commands) await this.call(() => this.engine.executeMgmt(database, command));
      this.declared.add(mapping);
    }
    const file = new FileDescriptor(await gzipped(blob, this.signal), id, blob.bytes);
    const properties = {
      database,
      table,
      format: DataFormat.MULTIJSON,
      ingestionMappingReference: mapping,
      reportLevel: ReportLevel.FailuresAndSuccesses,
      reportMethod: ReportMethod.Queue,
      ingestIfNotExists: JSON.stringify([tag]),
      // Some releases of the SDK drop `ingestByTags`; these properties pass in all.
      additionalProperties: {
        tags: JSON.stringify([`ingest-by:${tag}`]),
        ...(blob.day && { creationTime: `${blob.day}T00:00:00Z` }),
      },
    };
    await this.call(() => this.ingest.ingestFromFile(file, properties), UPLOAD_LIMIT_MS);
  }

  /**
   * Hands over the reports on these blobs, and deletes each once `record` has resolved.
   * The whole cluster shares the queues, so the SDK's `pop` would take other clients' reports.
   */
  async readReports(ids: Set<string>, record: (reports: Report[]) => Promise<void>): Promise<void> {
    const resources = await this.call(() => this.ingest.resourceManager.refreshIngestClientResources());
    const failed = resources.failedIngestionsQueues ?? [];
    for (const resource of [...(resources.successfulIngestionsQueues ?? []), ...failed]) {
      const queue = new QueueClient(resource.uri);
      const seen = new Set<string>();
      for (let before = -1; seen.size > before;) {
        before = seen.size;
        const { receivedMessageItems: messages } = await this.call(() =>
          queue.receiveMessages({ numberOfMessages: 32, visibilityTimeout: HIDDEN_SECONDS, abortSignal: this.signal }),
        );
        const own = messages.flatMap((message) => {
          seen.add(message.messageId);
          const report = parseReport(message.messageText, failed.includes(resource));
          return report && ids.has(report.id) ? { ...message, report } : [];
        });
        if (own.length > 0) await record(own.map(({ report }) => report));
        for (const { messageId, popReceipt } of own)
          await this.call(() => queue.deleteMessage(messageId, popReceipt, { abortSignal: this.signal }));
      }
    }
  }

  close(): void {
    this.engine.close();
    this.ingest.close();
  }

  /** Some of the SDK's calls have no time limit or signal, and its errors hold URLs with keys. */
  private async call<T>(work: () => Promise<T>, limitMs = CALL_LIMIT_MS): Promise<T> {
    this.signal.throwIfAborted();
    let giveUp!: () => void;
    const late = new Promise<never>((_, reject) => (giveUp = (): void => reject(new Error('no answer came in time'))));
    const timer = setTimeout(giveUp, limitMs);
    this.signal.addEventListener('abort', giveUp);
    try {
      return await Promise.race([work(), late]);
    } catch (error) {
      const { response } = error as { response?: { data?: { error?: Record<string, string> } } };
      const detail = response?.data?.error?.['@message'] ?? response?.data?.error?.['message'];
      const cause = withoutKeys(detail ?? messageOf(error).split('\n')[0]!);
      throw new LandfallError(`A request to ${this.config.cluster} failed: ${cause}`);
    } finally {
      clearTimeout(timer);
      this.signal.removeEventListener('abort', giveUp);
    }
  }
}

async function connectionTo({ cluster, principal }: AdxConfig): Promise<KustoConnectionStringBuilder> {
  // The config allows http only on this machine, and no token goes out unencrypted.
  if (cluster.startsWith('http:')) return new KustoConnectionStringBuilder(cluster);
  const { ClientSecretCredential, DefaultAzureCredential } = await import('@azure/identity');
  const credential = principal
    ? new ClientSecretCredential(principal.tenantId, principal.clientId, principal.clientSecret)
    : new DefaultAzureCredential();
  return KustoConnectionStringBuilder.withTokenCredential(cluster, credential);
}

function parseReport(text: string, isFailure: boolean): Report | undefined {
  try {
    const body = JSON.parse(Buffer.from(text, 'base64').toString()) as Record<string, unknown>;
    const id = String(body['IngestionSourceId']).toLowerCase();
    if (!isFailure) return { id };
    const message = withoutKeys(`${String(body['ErrorCode'])}: ${String(body['Details'])}`);
    const isTransient = body['ShouldRetry'] === true || /^transient$/i.test(String(body['FailureStatus']));
    return { id, failure: { message, isTransient } };
  } catch {
    return undefined;
  }
}

function withoutKeys(text: string): string {
  return text.replace(/(https?:\/\/[^\s?;]*)[?;][^\s'"]+/g, '$1').replace(/\bsig=[^\s&'"]+/gi, '');
}
