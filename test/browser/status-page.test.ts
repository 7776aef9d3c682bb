import { once } from 'node:events';
import http from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { showConfigProblems } from '../../src/monitor/monitor.js';
import { heldMonitor, monitorUrl, request } from '../monitor/support.js';
import { eventually, lines, Site } from '../support/site.js';
import { launchChromium } from './chromium.js';

test('the status page draws the pipeline, shows names as text, and asks for nothing else', async () => {
  const file = `<img src=x onerror="alert(1)">&amp;.json.gz`;
  const site = new Site({ monitor: { port: 0 }, source: { inferColumnTypes: true } });
  site.put({ 'first.json': lines({ qty: 1, '<b>bold': 1 }) });
  const url = await monitorUrl(site.start('run'));
  const own = `${url}?pipeline=t`;
  await eventually(async () => (await site.rows()).length === 1);
  site.put({ 'second.json': lines({ qty: 1.5, coupon: 'A' }), [file]: Buffer.from([0x1f, 0x8b, 8, 0]) });
  await eventually(async () =>
    expect((await request(own)).body).toMatch(
      /state warn.*<dl><div><dt>Rows [^<]+<\/dt><dd[^>]*>2<.*rows a second, peak (?!0<).*onerror.*coupon/s,
    ),
  );

  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const requested = new Set();
  const complaints = [];
  page.on('request', (sent) => requested.add(sent.url()));
  page.on('console', (message) => complaints.push(message.text()));
  page.on('dialog', (dialog) => complaints.push(dialog.message()));
  await page.goto(url);
  await page.getByRole('link', { name: 't', exact: true }).click();

  const cells = (name: string) => page.getByRole('region', { name }).getByRole('cell').allInnerTexts();
  const rowsLoaded = () => page.locator('dd').first().innerText();
  expect(await page.locator('.state').innerText()).toBe('Files left out');
  expect(await rowsLoaded()).toBe('2');
  expect((await cells('Quarantined files'))[0]).toBe(file);
  expect(await cells('Rescued fields')).toEqual(['qty', 'type mismatch', '1', expect.stringContaining('qty DOUBLE')]);
  expect(await cells('Schema history')).toEqual(
    expect.arrayContaining(['coupon', '<b>bold', expect.stringContaining('second.json')]),
  );
  expect(await page.locator('main').innerText()).not.toContain('`');
  expect(await page.locator('img, b, script').count()).toBe(0);

  const area = page.getByRole('img', { name: 'Throughput' }).locator('.area');
  expect((await area.boundingBox()).height).toBeGreaterThan(10);
  expect(await area.evaluate((shape) => getComputedStyle(shape).opacity)).toBe('0.16');
  expect(await page.getByRole('img', { name: 'Backlog' }).isVisible()).toBe(true);

  await page.setViewportSize({ width: 375, height: 700 });
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(375);

  site.put({ 'third.json': lines({ qty: 3 }) });
  await eventually(async () => (await rowsLoaded()) === '3');
  expect([...requested]).toEqual([url, own]);
  expect(complaints).toEqual([]);
});

test('behind a sub-path, 20 pipelines lead to a folded page of 2,000 columns, and back', async () => {
  const { url, start } = await heldMonitor();
  const name = 'größe_注文';
  const record = Object.fromEntries(Array.from({ length: 2000 }, (_, at) => [`column_${at}`, at]));
  await start(name, new Site({ source: { maxColumns: 3000 } }).put({ 'wide.json': lines(record) }));
  const cause = `Run \`landfall init\` for <b>${'long'.repeat(100)}`;
  showConfigProblems(new Map(Array.from({ length: 19 }, (_, at) => [`a&b #${at}.yaml`, { cause, isRunning: false }])));
  await eventually(async () =>
    expect((await request(`${url}?pipeline=${encodeURI(name)}`)).body).toContain('<details>'),
  );

  const proxy = http.createServer(async ({ url: path }, response) => {
    if (!path.startsWith('/ops/landfall/')) return void response.writeHead(404).end();
    const { status, headers, body } = await request(url + path.slice('/ops/landfall/'.length));
    response.writeHead(status, headers).end(body);
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void proxy.close());
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 375, height: 700 } });
  const follow = async (link: string) => {
    await page.getByRole('link', { name: link, exact: true }).click();
    await page.waitForLoadState();
  };
  const width = () => page.evaluate(() => document.documentElement.scrollWidth);
  const refreshes = () => page.locator('meta[http-equiv=refresh]').count();

  await page.goto(`http://127.0.0.1:${proxy.address().port}/ops/landfall/`);
  expect(await page.locator('tbody').count()).toBe(20);
  expect(await refreshes()).toBe(1);
  expect(await width()).toBe(375);
  await follow('a&b #7.yaml');
  expect(await page.getByRole('alert').innerText()).toContain('did not start: Run landfall init for <b>long');
  expect(await width()).toBe(375);

  await follow('All pipelines');
  await follow(name);
  expect(await page.locator('h2').innerText()).toBe(name);
  expect(await page.locator('tbody tr:visible').count()).toBe(5);
  expect(await refreshes()).toBe(0);
  await page.getByText('95 more').click();
  expect(await page.locator('tbody tr:visible').count()).toBe(100);
  expect(await width()).toBe(375);
  await follow('Refresh every 10 seconds');
  expect(await refreshes()).toBe(1);
  await follow('Metrics');
  expect(await page.content()).toContain('landfall_config_stale');
});
