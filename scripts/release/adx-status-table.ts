/** Just enough of Azure Table Storage to hold ADX's reports, for the stand-ins of the release script and the tests. */
export interface RowAddress {
  TableConnectionString: string;
  PartitionKey: string;
  RowKey: string;
}

export type Answer = [status: number, body?: string];

export const STATUS_TABLE_PATH = '/account/status';

const refusal = (status: number, code: string): Answer => [
  status,
  JSON.stringify({ 'odata.error': { code, message: { lang: 'en-US', value: code } } }),
];

export class StatusRows {
  private readonly rows = new Map<string, object>();

  answer(method: string | undefined, url: URL, body: string): Answer {
    if (!url.searchParams.has('sig')) return refusal(403, 'AuthenticationFailed');
    if (method === 'POST') {
      const row = JSON.parse(body) as RowAddress;
      const key = `${row.PartitionKey}/${row.RowKey}`;
      if (this.rows.has(key)) return refusal(409, 'EntityAlreadyExists');
      this.rows.set(key, row);
      return [204];
    }
    const keys = /\(PartitionKey='(.*)',RowKey='(.*)'\)$/.exec(decodeURIComponent(url.pathname));
    const row = keys && this.rows.get(`${keys[1]}/${keys[2]}`);
    return row ? [200, JSON.stringify(row)] : refusal(404, 'ResourceNotFound');
  }

  /** Fills in the row that a message names, if the sender made it and gave the table's whole address. */
  report({ TableConnectionString, PartitionKey, RowKey }: RowAddress, report: object): void {
    const key = `${PartitionKey}/${RowKey}`;
    const row = this.rows.get(key);
    if (row && TableConnectionString.includes(`${STATUS_TABLE_PATH}?`)) this.rows.set(key, { ...row, ...report });
  }
}
