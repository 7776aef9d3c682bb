import { expect, onTestFinished, test } from 'vitest';
import { monitorUrl, request } from '../monitor/support.js';
import { eventually, lines, Site } from '../support/site.js';
import { launchChromium } from './chromium.js';

test('the status page draws the pipeline, shows names as text, and asks for nothing else', async () => {
  const file = `<img src=x onerror="alert(1)">&amp;.json.gz`;
  const site = new Site({ monitor: { port: 0 }, source: { inferColumnTypes: true } });
  site.put({ 'first.json': lines({ qty: 1, '<b>bold': 1 }) });
  const url = await monitorUrl(site.start('run'));
  await eventually(async () => (await site.rows()).length === 1);
  site.put({ 'second.json': lines({ qty: 1.5, coupon: 'A' }), [file]: Buffer.from([0x1f, 0x8b, 8, 0]) });
  await eventually(async () =>
    expect((await request(url)).body).toMatch(/rows a second, peak (?!0<).*onerror.*coupon/s),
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

  const cells = (name: string) => page.getByRole('region', { name }).getByRole('cell').allInnerTexts();
  const rowsLoaded = () => page.locator('dt:text("Rows loaded") + dd').innerText();
  expect(await page.locator('.state').innerText()).toBe('Healthy');
  expect(await rowsLoaded()).toBe('2');
  expect((await cells('Quarantined files'))[0]).toBe(file);
  expect(await cells('Rescued fields')).toEqual(['qty', 'type mismatch', '1', expect.stringContaining('qty DOUBLE')]);
  expect(await cells('Schema history')).toEqual(
    expect.arrayContaining(['coupon', '<b>bold', expect.stringContaining('second.json')]),
  );
  expect(await page.locator('img, b, script').count()).toBe(0);

  const area = page.getByRole('img', { name: 'Throughput' }).locator('.area');
  expect((await area.boundingBox()).height).toBeGreaterThan(10);
  expect(await area.evaluate((shape) => getComputedStyle(shape).opacity)).toBe('0.16');
  expect(await page.getByRole('img', { name: 'Backlog' }).isVisible()).toBe(true);

  await page.setViewportSize({ width: 375, height: 700 });
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(375);

  site.put({ 'third.json': lines({ qty: 3 }) });
  await eventually(async () => (await rowsLoaded()) === '3');
  expect([...requested]).toEqual([url]);
  expect(complaints).toEqual([]);
});
