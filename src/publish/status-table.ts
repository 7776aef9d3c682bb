/** The Azure table in which ADX reports on each blob. A row belongs to one attempt, so reading it disturbs no other client. */
import { TableClient } from '@azure/data-tables';

export interface StatusRow {
  Status?: string;
  FailureStatus?: string;
  ErrorCode?: string;
  Details?: string;
}

export class StatusTable {
  private readonly client: TableClient;

  constructor(
    private readonly uri: string,
    allowInsecureConnection: boolean,
    private readonly abortSignal: AbortSignal,
  ) {
    const { origin, pathname, search } = new URL(uri);
    const cut = pathname.lastIndexOf('/');
    const account = `${origin}${pathname.slice(0, cut)}${search}`;
    this.client = new TableClient(account, pathname.slice(cut + 1), { allowInsecureConnection });
  }

  /** Makes the row that ADX will fill in, and gives what the ingestion message says of it. */
  async open(id: string, facts: Record<string, string>): Promise<object> {
    const row = {
      partitionKey: id,
      rowKey: id,
      Status: 'Pending',
      IngestionSourceId: { type: 'Guid', value: id },
      UpdatedOn: new Date(),
      ...facts,
    };
    // The row is there already if this attempt was begun before.
    await this.client.createEntity(row, { abortSignal: this.abortSignal }).catch(unless(409));
    return { TableConnectionString: this.uri, PartitionKey: id, RowKey: id };
  }

  read(id: string): Promise<StatusRow | undefined> {
    return this.client.getEntity<StatusRow>(id, id, { abortSignal: this.abortSignal }).catch(unless(404));
  }
}

function unless(statusCode: number): (error: { statusCode?: number }) => undefined {
  return (error) => {
    if (error.statusCode !== statusCode) throw error;
    return undefined;
  };
}
