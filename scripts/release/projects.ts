/** The projects that are frozen for each release. test/release/ has the files that land in each afterwards. */

/** A document that is written to the Cosmos DB container, or a split of its widest partition. */
export type CosmosEvent = { id: string; n: number } | 'split';

export interface Step {
  land?: Record<string, string>;
  /** Text for the end of files that have landed. */
  append?: Record<string, string>;
  feed?: CosmosEvent[];
  /** `run --once` by default. */
  command?: string[];
  /** The exit status, if not 0. */
  status?: number;
}

export interface Project {
  source?: Record<string, unknown>;
  transform?: Record<string, unknown>;
  sink?: Record<string, unknown>;
  publish?: Record<string, unknown>;
  steps: Step[];
}

const lines = (...records: unknown[]): string => records.map((record) => `${JSON.stringify(record)}\n`).join('');

function ticks(from: number, to: number): Record<string, string> {
  const numbers = Array.from({ length: to - from + 1 }, (_, at) => from + at);
  return Object.fromEntries(numbers.map((n) => [`${String(n).padStart(2, '0')}.json`, lines({ n })]));
}

const documents = (ids: string, n: number): CosmosEvent[] => [...ids].map((id) => ({ id, n }));

/** The stand-in for ADX refuses the blob of this day, which so stays open in the progress. */
export const REFUSED_DAY = '2024-05-03';

export const PROJECTS: Record<string, Project> = {
  // An exploded schema that evolves, partitions, a rescued value and a quarantined file.
  orders: {
    source: { inferColumnTypes: true, schemaHints: 'placed TIMESTAMP, items.element.price DECIMAL(8,2)' },
    transform: { explode: [{ path: 'items', index: 'line' }] },
    sink: { partitionBy: ['region'] },
    steps: [
      {
        land: {
          'a.json': lines(
            {
              id: 1,
              region: 'north',
              placed: '2024-05-01T08:30:00.123456Z',
              buyer: { name: 'Zoë' },
              items: [
                { sku: 'bolt', qty: 2, price: 0.1 },
                { sku: 'nut', qty: 3, price: 19.99 },
              ],
            },
            { id: 2, region: 'south/west', items: [] },
          ),
        },
      },
      {
        land: {
          // buyer_name is taken, so only the stored schema tells which field has which column.
          'b.json': lines(
            { id: 3, region: 'north', buyer_name: 'flat', tags: ['gift'], items: [{ sku: 'pin', qty: 'many' }] },
            { id: 4, buyer: { name: 'Al', vip: true }, items: [{ sku: 'cog', qty: 1, weight: 2.5 }] },
          ),
          'broken.json': 'Service Unavailable\n',
        },
        status: 3,
      },
    ],
  },
  // The vacuum takes the manifests that batch 16 repeats, so a rebuild has to read the fold.
  folded: {
    source: { inferColumnTypes: true, maxFilesPerTrigger: 1 },
    steps: [
      { land: ticks(1, 16) },
      { command: ['optimize'] },
      { land: ticks(17, 17) },
      { command: ['vacuum', '--retain', '0s', '--force'] },
    ],
  },
  baseline: {
    source: { includeExistingFiles: false },
    steps: [
      { land: { 'before.json': lines({ id: 'before' }), 'old/before.json': lines({ id: 'long before' }) } },
      { land: { 'a.json': lines({ id: 'a' }) } },
    ],
  },
  cleaned: {
    source: { cleanSource: 'DELETE', 'cleanSource.retentionDuration': '0s' },
    steps: [{ land: { 'a.json': lines({ id: 'a' }) } }, { land: { 'b.json': lines({ id: 'b' }) } }],
  },
  adx: {
    source: { schemaHints: 'at TIMESTAMP' },
    publish: { adx: { cluster: '${ADX_CLUSTER}', database: 'db', table: 'T', creationTime: 'at' } },
    steps: [
      { land: { 'a.json': lines({ id: 'a', at: '2024-05-01T10:00:00Z' }) } },
      {
        land: {
          'b.json': lines({ id: 'b', at: '2024-05-02T10:00:00Z' }, { id: 'refused', at: `${REFUSED_DAY}T10:00:00Z` }),
        },
        status: 1,
      },
    ],
  },
  'decimal-commas': {
    source: { format: 'csv', inferColumnTypes: true },
    steps: [{ land: { 'a.csv': 'id;amount;rate\n1;1.234,56;0.25\n2;7,5;1234.5\n' } }],
  },
  'repeated-key': {
    steps: [{ land: { 'y=2031/m=01/h=03/m=45/a.json': lines({ id: 'a' }) } }],
  },
  growing: {
    // The files are dated in the past, and the last line must still wait whenever the tests run.
    source: { inferColumnTypes: true, onChange: 'tail', lastLineWait: '36500d' },
    steps: [
      { land: { 'app.log': lines({ n: 1 }, { n: 2 }), 'quiet.log': lines({ n: 0 }) } },
      { append: { 'app.log': `${lines({ n: 3 })}{"n":4` } },
    ],
  },
  // After the split, the position has a place in each of two partitions.
  cosmos: {
    source: {
      path: 'cosmos://acme/db/c',
      format: undefined,
      settleTime: undefined,
      inferColumnTypes: true,
      storage: { endpoint: '${COSMOS_ENDPOINT}', accountKey: '${COSMOS_KEY}' },
    },
    steps: [{ feed: documents('abcd', 1) }, { feed: ['split', ...documents('aefg', 2)] }],
  },
  variant: {
    source: { inferColumnTypes: true, schemaHints: 'detail VARIANT' },
    steps: [
      {
        land: {
          'a.json':
            '{"id":1,"detail":{"price":1.10,"big":9007199254740993,"tags":["Zoë",null,true]}}\n' +
            lines({ id: 2, detail: 'text' }, { id: 3, detail: null }),
        },
      },
    ],
  },
  // Up to 0.4, such folders were not safe from Spark's VACUUM, and statistics of doubles and booleans misled readers.
  cities: {
    source: { inferColumnTypes: true },
    sink: { partitionBy: ['city'] },
    steps: [
      {
        land: {
          'a.json':
            '{"id":1,"city":"Zürich","level":NaN,"open":true}\n' +
            lines(
              { id: 2, city: 'Zürich', level: 1.5, open: false },
              { id: 3, city: '東京', level: -2.25, open: true },
              { id: 4, city: 'Oslo', level: 0.5, open: false },
            ),
        },
      },
    ],
  },
  // No column tells which pipeline or file a row came from.
  'no-metadata': {
    source: { inferColumnTypes: true },
    transform: { metadata: [] },
    steps: [{ land: { 'a.json': lines({ id: 1, qty: 1 }) } }, { land: { 'b.json': lines({ id: 2, qty: 'two' }) } }],
  },
};
