import { expect, test } from 'vitest';
import { loadConfig } from '../../src/config/load-config.js';
import { resolveAddress } from '../../src/formats/excel/address.js';
import { addressProblem } from '../../src/values/sheet-address.js';
import { scratchFolder, writeFiles } from '../support/site.js';

test.each([
  ['Q1!B2:', 'is no range'],
  ['Q1!B2-F40', 'is no range'],
  ["'Q 1'!", 'is no range'],
  ['F40:B2', 'reversed'],
  ['Q1!XFE1', 'beyond'],
  ['A1048577:B1048578', 'beyond'],
  ['2031/03!A1', 'cannot have /'],
  ['!A1', 'is empty'],
  ["'My data!A1", 'not balanced'],
])('%s is a config error with its line', async (address, cause) => {
  const folder = scratchFolder();
  writeFiles(folder, {
    'p.yaml': `name: p\nsource:\n  path: in\n  format: excel\n  dataAddress: "${address}"\nsink:\n  path: out\n`,
  });
  await expect(loadConfig(`${folder}/p.yaml`)).rejects.toThrow(new RegExp(`p\\.yaml:5.*${cause}`));
});

test.each([
  ['q1', 'Q1'],
  ['b:f', 'First'],
  ['2:40', 'First'],
  ['Q1!$B$2', 'Q1'],
  ['Q1!A0:ZZZ9999999', 'Q1'],
  ["Bob's!A1", "Bob's"],
  ["'Bob's'!A1", "Bob's"],
  ["'Bob''s'", "Bob's"],
  ['Done!', 'Done!'],
  ['Done!!A1:B2', 'Done!'],
  ['Go!Week 1', 'Go!Week 1'],
  ["'Q1!B2-F40'", 'Q1!B2-F40'],
  [`'${'x'.repeat(40)}'!A1`, 'x'.repeat(40)],
])('%s is valid and names the sheet %s', (address, name) => {
  const sheets = ['First', 'Q1', name].map((each) => ({ name: each, hidden: false }));
  expect(addressProblem(address)).toBeUndefined();
  expect(resolveAddress(address, sheets).sheet.name).toBe(name);
});
