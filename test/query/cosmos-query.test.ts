import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { CosmosClient } from '@azure/cosmos';
import { createHttpServer } from '@vercel/cosmosdb-server';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startCosmos } from '../support/cosmos.js';
import { REPO, Site } from '../support/site.js';

const KEY = 'aHVzaC1odXNo';
let server, endpoint;

/** This server is faithful for reading a container and for the change feed's first page. It checks no key. */
beforeAll(async () => {
  await once((server = createHttpServer()).listen(0, '127.0.0.1'), 'listening');
  endpoint = `http://127.0.0.1:${server.address().port}`;
  const client = new CosmosClient({ endpoint, key: KEY, connectionPolicy: { enableEndpointDiscovery: false } });
  const { database } = await client.databases.create({ id: 'db' });
  const { container } = await database.containers.create({ id: 'visits', partitionKey: '/id' });
  const { id, context } = JSON.parse(fs.readFileSync(`${REPO}/config/samples/telemetry/visit.json`, 'utf8'));
  await container.items.create({ id, context });
  client.dispose();
});
afterAll(() => void server.close().closeAllConnections());

const ask = (site, sql, ...args) => site.cli('query', sql, '--format', 'csv', ...args);

test.each([
  (at) => `'CosmosDB', 'Account=acme;Database=db;Key=\${key};endpoint=${at}', visits`,
  (at) =>
    `PROVIDER = 'CosmosDB', CONNECTION = 'account=acme;database=db;key=${KEY};endpoint=${at};', OBJECT = 'visits'`,
  (at) => `BULK N'endpoint=${at};account=acme;database=db;collection=visits', FORMAT = 'CosmosDB', SECRET = '${KEY}'`,
])('reads a container in place: %#', async (spelling) => {
  const sql = `SELECT id, rate, name FROM OPENROWSET(${spelling(endpoint)})
    WITH (id varchar(50), rate float '$.context.data.rate', guests varchar(max) '$.context.custom.guests') AS visit
    CROSS APPLY OPENJSON(guests) WITH (name varchar(50) '$.guest.name') ORDER BY name`;
  expect(await ask(new Site(), sql, '--set', `key=${KEY}`)).toMatchObject({
    stdout: 'id,rate,name\nvisit-7,25,ada\nvisit-7,25,bo\n',
  });
});

test('loads from that server too', async () => {
  const source = { path: 'cosmos://acme/db/visits', storage: { endpoint, accountKey: KEY }, settleTime: undefined };
  const site = new Site({ source, transform: { explode: ['context.custom.guests'] } });
  expect([(await site.runOnce()).rows, (await site.runOnce()).rows]).toEqual([2, 0]);
});

test("gives each property a column that loses nothing, over partitions and pages, with the config's key", async () => {
  const cosmos = await startCosmos({ pageSize: 1 });
  cosmos.split();
  cosmos.upsert(
    '{"id":"a","big":9007199254740993,"mixed":9007199254740993,"x":1,"ok":true,"in":{"n":1.10}}',
    '{"id":"b","big":2,"mixed":0.5,"x":1.5,"ok":null,"it\'s":"\\u00e9"}',
    ...['c', 'd', 'e'].map((id) => ({ id })),
  );
  const site = new Site({ source: cosmos.source });
  const from = "OPENROWSET('CosmosDB', 'account=acme;database=db', [c])";
  const { stdout, stderr } = await ask(
    site,
    `SELECT TOP 2 id, big + 1 AS next, mixed, x * 2 AS x, ok, [in], [it's] FROM ${from} ORDER BY id;`.replace(
      "[it's]",
      "`it's`",
    ) + `SELECT count(*) AS n, max(big) AS big FROM ${from} WITH (big bigint)`,
  );
  expect(stdout, stderr).toBe(
    'id,next,mixed,x,ok,in,it\'s\na,9007199254740994,9007199254740993,2,true,"{""n"":1.10}",\nb,3,0.5,3,,,é\nn,big\n5,9007199254740993\n',
  );
});

test.each([
  () => `SELECT * FROM OPENROWSET(BULK 'account=a', FORMAT = 'CosmosDB', SECRET = ${KEY})`,
  (at) => `SELECT nothing FROM OPENROWSET('CosmosDB', 'key=${KEY};account=a;database=db;endpoint=${at}', visits)`,
  () => `SELECT * FROM OPENROWSET('CosmosDB', 'account=a;databse=db;key=${KEY}', visits)`,
  () => `SELECT * FROM OPENROWSET('CosmosDB', 'account=a;database=db;key=\${key}')`,
  () => `SELECT * FROM OPENROWSET('Cosmos', 'account=a;database=db;key=${KEY}', visits)`,
  () => `SELECT * FROM OPENROWSET('CosmosDB', 'account=a;database=db;key=${KEY}, visits)`,
  () => `SELECT * FROM OPENROWSET(BULK 'account=a', FORMAT = 'CosmosDB', SECRET = '${KEY}', CREDENTIAL = 'c')`,
  (at) => `SELECT * FROM OPENROWSET('CosmosDB', 'account=a;database=db;key=${KEY};endpoint=${at}', absent)`,
])('shows no key in an error: %#', async (sql) => {
  const { status, stderr } = await ask(new Site(), sql(endpoint), '--set', `key=${KEY}`);
  expect(status).toBeGreaterThan(0);
  expect(stderr).not.toContain(KEY.slice(2, 8));
});

test("shows no key in a column's name", async () => {
  const from = `OPENROWSET('CosmosDB', 'account=a;database=db;endpoint=${endpoint};key=${KEY}', visits) AS v`;
  expect((await ask(new Site(), `SELECT (SELECT count(*) FROM ${from})`)).stdout).toMatch(/;key=\*+'.*\n1\n$/);
});

test("keeps no key in the prompt's history", async () => {
  const script = `process.stderr.isTTY = true;
    const { prompt } = await import(${JSON.stringify(`${REPO}/dist/cli/commands/query-prompt.js`)});
    await prompt('databricks', async (sql) => console.log(sql.trim()), () => {});`;
  const child = spawn(process.execPath, ['--input-type=module', '-e', script], {
    env: { ...process.env, TERM: 'xterm' },
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  const UP = '\x1b[A';
  child.stdin.end(`SELECT 1;\rSELECT f('a=b;key=${KEY}');\r${UP}\r`);
  const ran = (await child.stdout.toArray()).join('').trim().split('\n');
  expect([ran.length, ran.at(-1)]).toEqual([3, 'SELECT 1;']);
});

test('a region that would change the host is refused', async () => {
  const connection = `account=acme;database=db;key=${KEY};endpoint=${endpoint};region=x.example/`;
  expect(await ask(new Site(), `SELECT * FROM OPENROWSET('CosmosDB', '${connection}', visits) AS v`)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('no valid region'),
  });
});
