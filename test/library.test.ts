import fs from 'node:fs';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { configTypesText } from '../scripts/config-types.js';
import { lines, REPO, Site } from './support/site.js';

const { ConfigError, createConfig, loadConfig, query, runOnce, start, status } = await import(
  /* @vite-ignore */ `${REPO}/dist/index.js`
);

const OBJECT = {
  name: 'orders',
  source: {
    path: 'landing',
    format: 'json',
    inferColumnTypes: true,
    settleTime: '0s',
    schemaHints: { price: 'DECIMAL(30,2)' },
  },
  transform: { explode: [{ path: 'items', as: 'item' }], derive: { note: "'${kept}'" }, metadata: [] },
  sink: { path: 'bronze' },
};

test('loads by an object, and answers query and status', async () => {
  const site = new Site().put({
    'a.json': lines('{"id":9007199254740993,"price":1.10,"items":[1,2]}', '{"id":2,"price":12345678901234567.89}'),
  });
  const config = createConfig(OBJECT, { directory: site.dir });
  expect(await status(config)).toMatchObject({
    tableVersion: null,
    tableRows: 0,
    backlog: { files: 1 },
    lastBatchAt: null,
  });
  expect(await runOnce(config)).toMatchObject({ rows: 3 });
  expect(
    await query(
      config,
      "SELECT id, price, note, array(named_struct('id', id)) AS ids FROM orders WHERE item IS DISTINCT FROM 2 ORDER BY id",
    ),
  ).toEqual([
    { id: 2, price: '12345678901234567.89', note: '${kept}', ids: [{ id: 2 }] },
    { id: '9007199254740993', price: 1.1, note: '${kept}', ids: [{ id: '9007199254740993' }] },
  ]);
  expect(await query(site.table, 'FROM t SELECT count(*) AS n', { dialect: 'duckdb', version: 0 })).toEqual([{ n: 3 }]);
  expect(await status(config)).toMatchObject({
    name: 'orders',
    tableRows: 3,
    unloadedFiles: 0,
    lastBatchAt: expect.stringMatching(/Z$/),
  });
});

test('a wrong argument gets a ConfigError that says what is right', async () => {
  const config = createConfig(OBJECT);
  const circle = { ...OBJECT, transform: {} };
  circle.transform.rename = circle;
  const calls = [
    [() => loadConfig(), /loadConfig: the file must be the path.* undefined/],
    [() => loadConfig(OBJECT), /createConfig takes an object/],
    [() => createConfig('orders.yaml'), /loadConfig takes a file/],
    [() => createConfig({ ...OBJECT, sinc: {} }), /^<config>: unknown option sinc; did you mean sink\?$/],
    [() => createConfig({ ...OBJECT, trigger: () => 1 }), /trigger: expected text/],
    [() => createConfig(circle), /expected text/],
    [() => runOnce('orders.yaml'), /runOnce: the config must be .* a string/],
    [() => runOnce(OBJECT), /createConfig\(object\)/],
    [() => start(Promise.resolve(config)), /not awaited/],
    [() => runOnce(config, null), /options must be an object/],
    [() => runOnce(config, { logger: console.log }), /options\.logger/],
    [() => runOnce(config, { signal: new AbortController() }), /an AbortSignal/],
    [() => query(config), /the SQL must be/],
    [() => query(config, 'SELECT 1', { version: -1 }), /options\.version/],
    [() => status(), /status: the config/],
  ];
  for (const [call, message] of calls) {
    const error = await (async () => call())().catch((thrown) => thrown);
    expect([error instanceof ConfigError, error.message]).toEqual([true, expect.stringMatching(message)]);
  }
});

test("the object's type is what `npm run docs` writes, and catches a slip", async () => {
  expect(fs.readFileSync(`${REPO}/src/config/config-object.ts`, 'utf8')).toBe(await configTypesText());
  const file = new Site().path('use.mts');
  const calls = [OBJECT, { ...OBJECT, source: { path: 'in', format: 'jsno' } }].map(
    (object) => `createConfig(${JSON.stringify(object)});`,
  );
  fs.writeFileSync(file, lines(`import { createConfig } from ${JSON.stringify(`${REPO}/dist/index.js`)};`, ...calls));
  const program = ts.createProgram([file], {
    module: ts.ModuleKind.NodeNext,
    strict: true,
    types: [],
    skipLibCheck: true,
  });
  const errors = program.getSemanticDiagnostics(program.getSourceFile(file));
  expect(errors.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, ''))).toEqual([
    expect.stringContaining('jsno'),
  ]);
});
