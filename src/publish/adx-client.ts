/** All that is said to ADX. */
import { randomUUID } from 'node:crypto';
import { isIP } from 'node:net';
import { QueueClient } from '@azure/storage-queue';
import { Client, KustoConnectionStringBuilder } from 'azure-kusto-data';
import { DataFormat, IngestClient, ReportLevel, ReportMethod } from 'azure-kusto-ingest';
import type { AdxConfig } from '../config/pipeline-config.js';
import { LandfallError, messageOf } from '../errors.js';
import type { NamedColumn } from './column-names.js';
import { gzipped, type Blob } from './cut-blobs.js';
import { declarationOf } from './kusto-schema.js';
import { StatusTable, type StatusRow } from './status-table.js';

const CALL_LIMIT_MS = 120_000;
const UPLOAD_LIMIT_MS = 3_600_000;
const QUEUES_TRIED = 3;

export class AdxClient {
  private readonly declared = new Set<string>();

  private constructor(
    private readonly config: AdxConfig,
    private readonly engine: Client,
    private readonly ingest: IngestClient,
    private readonly signal: AbortSignal,
  ) {}

  static async open(config: AdxConfig, signal: AbortSignal): Promise<AdxClient> {
    const engine = new Client(await connectionTo(config.cluster, config));
    // The SDK adds no prefix to a URL that has "ingest-" or "localhost" anywhere in it.
    const ingest = new IngestClient(await connectionTo(ingestUrlOf(config.cluster), config), undefined, false);
    return new AdxClient(config, engine, ingest, signal);
  }

  /** Empty if the table does not exist. */
  async columnNames(): Promise<string[]> {
    const { database, table } = this.config;
    const command = `.show database ['${database}'] schema | where TableName == '${table}'`;
    const { primaryResults } = await this.call(() => this.engine.executeMgmt(database, command));
    return [...primaryResults[0]!.rows()].map((row) => String(row['ColumnName']));
  }

  /**
   * The message is made here, since the SDK's way to the status table sleeps for seconds on each blob,
   * hides a failure to make the row, and leaves the table's name out of the address that it gives ADX.
   */
  async send(blob: Blob, columns: NamedColumn[], id: string, tag: string): Promise<void> {
    const { database, table } = this.config;
    const { mapping, commands } = declarationOf(table, columns);
    if (!this.declared.has(mapping)) {
      for (const command of commands) await this.call(() => this.engine.executeMgmt(database, command));
      this.declared.add(mapping);
    }
    const file = await gzipped(blob, this.signal);
    const name = `${database}__${table}__${randomUUID()}.multijson.gz`;
    const url = await this.call(() => this.ingest.uploadToBlobWithRetry(file, name), UPLOAD_LIMIT_MS);
    await this.call(async () => {
      const [statusTable] = await this.statusTables();
      const facts = { Database: database, Table: table, IngestionSourcePath: withoutKeys(url) };
      await this.enqueue({
        Id: id,
        BlobPath: url,
        RawDataSize: blob.bytes,
        DatabaseName: database,
        TableName: table,
        RetainBlobOnSuccess: true,
        FlushImmediately: false,
        SourceMessageCreationTime: new Date(),
        ReportLevel: ReportLevel.FailuresAndSuccesses,
        ReportMethod: ReportMethod.Table,
        IngestionStatusInTable: await statusTable!.open(id, facts),
        AdditionalProperties: {
          authorizationContext: await this.ingest.resourceManager.getAuthorizationContext(),
          format: DataFormat.MULTIJSON,
          ingestionMappingReference: mapping,
          ingestIfNotExists: JSON.stringify([tag]),
          tags: JSON.stringify([`ingest-by:${tag}`]),
          ...(blob.day && { creationTime: `${blob.day}T00:00:00Z` }),
        },
      });
    });
  }

  /** Undefined if that attempt has no row. */
  reportOn(id: string): Promise<StatusRow | undefined> {
    return this.call(async () => {
      for (const table of await this.statusTables()) {
        const row = await table.read(id);
        if (row) return { ...row, ...(row.Details && { Details: withoutKeys(row.Details) }) };
      }
      return undefined;
    });
  }

  close(): void {
    this.engine.close();
    this.ingest.close();
  }

  private async statusTables(): Promise<StatusTable[]> {
    const tables = await this.ingest.resourceManager.getStatusTables();
    if (!tables?.length) throw new Error('its ingestion resources name no status table');
    return tables.map(({ uri }) => new StatusTable(uri, this.config.cluster.startsWith('http:'), this.signal));
  }

  /** The SDK lists the queues best first, by what it is told here. */
  private async enqueue(message: object): Promise<void> {
    const { resourceManager } = this.ingest;
    const text = Buffer.from(JSON.stringify(message)).toString('base64');
    let failure: unknown = new Error('its ingestion resources name no queue');
    for (const { uri, accountName } of (await resourceManager.getIngestionQueues())?.slice(0, QUEUES_TRIED) ?? []) {
      try {
        await new QueueClient(uri).sendMessage(text, { abortSignal: this.signal });
        return resourceManager.reportResourceUsageResult(accountName, true);
      } catch (error) {
        resourceManager.reportResourceUsageResult(accountName, false);
        failure = error;
      }
    }
    throw failure;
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

export function ingestUrlOf(cluster: string): string {
  const { hostname } = new URL(cluster);
  const isAddress = hostname === 'localhost' || isIP(hostname.replace(/^\[|\]$/g, '')) > 0;
  return isAddress ? cluster : cluster.replace('://', '://ingest-');
}

async function connectionTo(cluster: string, { principal }: AdxConfig): Promise<KustoConnectionStringBuilder> {
  // The config allows http only on this machine, and no token goes out unencrypted.
  if (cluster.startsWith('http:')) return new KustoConnectionStringBuilder(cluster);
  const { ClientSecretCredential, DefaultAzureCredential } = await import('@azure/identity');
  const credential = principal
    ? new ClientSecretCredential(principal.tenantId, principal.clientId, principal.clientSecret)
    : new DefaultAzureCredential();
  return KustoConnectionStringBuilder.withTokenCredential(cluster, credential);
}

function withoutKeys(text: string): string {
  return text.replace(/(https?:\/\/[^\s?;]*)[?;][^\s'"]+/g, '$1').replace(/\bsig=[^\s&'"]+/gi, '');
}
