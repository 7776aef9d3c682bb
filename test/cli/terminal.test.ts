import { expect, test } from 'vitest';
import { ProgressBar } from '../../src/cli/print/progress-bar.js';
import { readableLine } from '../../src/pipeline/logger.js';

test('a readable line passes no control characters on', () => {
  const json = JSON.stringify({ level: 'warn', time: '2031-01-01T00:00:00Z', pipeline: 'p', msg: 'a\x1b[2J.json' });
  expect(readableLine(json, false)).toMatch(/^\d\d:\d\d:\d\d WARN {2}p: a\uFFFD\[2J\.json\n$/);
});

test('the bar shows only for a long backlog, and clears when that is done', () => {
  const written = [];
  const bar = new ProgressBar({ write: (text) => written.push(text) });
  const pipeline = {};
  const at = (filesDone, now) =>
    bar.update(pipeline, { filesDone, filesTotal: 4, bytesDone: filesDone * 1e6, bytesTotal: 4e6 }, now);
  at(0, 0);
  at(1, 500);
  expect(written).toEqual([]);
  at(2, 1500);
  at(4, 1600);
  expect(written).toEqual([expect.stringContaining('50%  2.0/4.0 MB  2/4 files'), '\r\x1b[K']);
});
