import { describe, expect, test } from 'vitest';
import { lines, Site } from '../support/site.js';

const RESCUING = { inferColumnTypes: true, schemaEvolutionMode: 'rescue' };
const rescued = async (site) =>
  (await site.rows('SELECT _rescued_data AS r FROM t WHERE r IS NOT NULL ORDER BY id, r')).map(({ r }) =>
    r.replace(/,"_file_path".*/, '}'),
  );

async function loaded(source, transform, first, second) {
  const site = new Site({ source, transform });
  await site.put({ 'a.json': lines(first) }).runOnce();
  await site.put({ 'b.json': lines(second) }).runOnce();
  return site;
}

describe('drop', () => {
  const drop = ['cust_pw', 'u.pw', 'items.pw', 'top', 'only.pw'];
  const SECRETS = {
    id: 2,
    top: 'S',
    cust: { pw: 'S', n: 1 },
    u: { pw: 'S', n: 1 },
    items: [{ pw: 'S' }, { pw: 'S', n: 1 }],
    only: { pw: 'S' },
  };

  test('keeps a new field out of the rescued data, and is not called a slip', async () => {
    const site = await loaded(RESCUING, { drop }, { id: 1 }, SECRETS);
    expect(await rescued(site)).toEqual(['{"cust":{"n":1},"u":{"n":1},"items":[{},{"n":1}]}']);
    expect((await site.cli('validate')).stderr).toBe('');
  });

  test('keeps it out of a value of the wrong type', async () => {
    const site = await loaded(
      { inferColumnTypes: true },
      { drop },
      { id: 1, u: 1, only: 1 },
      { id: 2, u: SECRETS.u, only: SECRETS.only },
    );
    expect(await rescued(site)).toEqual(['{"u":{"n":1}}']);
  });

  test('goes by the name that explode and rename would give the column', async () => {
    const transform = { explode: [{ path: 'items', as: 'i' }], rename: { cust_pw: 'word' }, drop: ['i_pw', 'word'] };
    const { id, cust, items } = SECRETS;
    const site = await loaded(RESCUING, transform, { id: 1, items: [{ n: 0 }] }, { id, cust, items });
    expect(await rescued(site)).toEqual(['{"cust":{"n":1}}', '{"cust":{"n":1}}']);
  });

  test('spares a field whose column would get another name', async () => {
    const site = new Site({ source: RESCUING });
    await site.put({ 'a.json': lines({ id: 1, a_b: 1 }) }).runOnce();
    site.configure({ source: RESCUING, transform: { drop: ['a_b'] } });
    await site.put({ 'b.json': lines({ id: 2, a_b: 2, a: { b: 3 } }) }).runOnce();
    expect(await rescued(site)).toEqual(['{"a":{"b":3}}']);
  });

  test('lets failOnNewColumns pass a new field that it leaves nothing of', async () => {
    const source = { schemaEvolutionMode: 'failOnNewColumns' };
    const site = await loaded(source, { drop }, { id: 1 }, { id: 2, only: SECRETS.only, cust: { pw: 'S' } });
    expect(await site.rows('SELECT id FROM t ORDER BY id')).toEqual([{ id: '1' }, { id: '2' }]);
  });

  test('lets replay give no column to what was rescued before', async () => {
    const site = await loaded(RESCUING, {}, { id: 1 }, { id: 2, cust: SECRETS.cust });
    site.configure({ source: { inferColumnTypes: true }, transform: { drop } });
    expect((await site.cli('replay')).status).toBe(0);
    expect(Object.keys(await site.columns()).filter((name) => name.startsWith('cust'))).toEqual(['cust_n']);
    expect(await rescued(site)).toEqual(['{"cust":{"pw":"S"}}']);
  });
});

test.each([
  [{ schemaHints: 'c.e INT' }, '"hidden"'],
  [{}, '0.12345678901234567891'],
])('a field that is dropped by its column is not rescued in the first batch, under %j', async (source, value) => {
  const site = new Site({ source: { inferColumnTypes: true, ...source }, transform: { drop: ['c_e'] } });
  await site.put({ 'a.json': lines(`{"id":1,"c":{"e":${value},"f":1}}`) }).runOnce();
  expect(await site.rows('SELECT * EXCLUDE (_source_file, _ingested_at) FROM t')).toEqual([
    { id: 1, c_f: 1, _rescued_data: null },
  ]);
  expect(site.warnings).toEqual([]);
});

test('a hint by a flattened name is pointed out under an explode with its own prefix too', async () => {
  const transform = { explode: [{ path: 'items', as: 'it' }] };
  const site = await loaded({ schemaHints: 'it_n INT' }, transform, { id: 1 }, { id: 2, items: [{ n: 1 }] });
  expect(site.warnings).toContainEqual(expect.stringMatching(/items\.element\.n gets the column it_n_2/));
});
