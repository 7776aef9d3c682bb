import fc from 'fast-check';
import { expect, test } from 'vitest';
import { json } from '../../src/formats/json/read-json.js';
import { CannotSplitError } from '../../src/formats/reader.js';
import { Window } from '../../src/formats/json/window.js';
import { toCompactJson } from '../../src/values/value.js';

async function read(content: Buffer, chunkSize: number, range?, maxRecordSize = 1e6) {
  const found = [];
  async function* chunks(start = 0) {
    for (let at = start; at < content.length; at += chunkSize) yield content.subarray(at, at + chunkSize);
  }
  const sink = {
    scanJson: () => false,
    record: (record) => found.push(JSON.parse(toCompactJson(record))),
    corrupt: (text, line) => found.push({ corrupt: text, line }),
    notice: () => {},
  };
  await json.read(
    { path: 'a.json', size: content.length, read: chunks, range },
    { options: { format: 'json', maxRecordSize }, exploded: [] },
    sink,
  );
  return found;
}

const records = fc
  .array(fc.dictionary(fc.string(), fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.string({ unit: 'binary' }))), {
    minLength: 1,
    maxLength: 5,
  })
  .map((list) => JSON.parse(JSON.stringify(list)));

const LAYOUTS = {
  lines: (list) => list.map((record) => JSON.stringify(record)).join('\n'),
  'documents in a row': (list) => list.map((record) => JSON.stringify(record)).join(''),
  'pretty documents': (list) => list.map((record) => JSON.stringify(record, null, 2)).join('\n'),
  'unindented documents': (list) =>
    list.map((record) => JSON.stringify(record, null, 1).replace(/^ +/gm, '')).join('\n'),
  array: (list) => JSON.stringify(list),
  'pretty array': (list) => JSON.stringify(list, null, '\t'),
};
const ENCODINGS = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(`\ufeff${text}`),
  (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
];

test.each(Object.keys(LAYOUTS))('%s give the same records for any encoding, line end and chunk size', (layout) =>
  fc.assert(
    fc.asyncProperty(
      records,
      fc.constantFrom(...ENCODINGS),
      fc.constantFrom('\n', '\r\n', '\r'),
      fc.integer({ min: 1, max: 50 }),
      async (list, encode, lineEnd, size) => {
        expect(await read(encode(LAYOUTS[layout](list).replaceAll('\n', lineEnd)), size)).toEqual(list);
      },
    ),
    { seed: 3 },
  ),
);

test('the splits of a file hold each line once, wherever they are cut', () =>
  fc.assert(
    fc.asyncProperty(
      records,
      fc.array(fc.nat(), { maxLength: 4 }),
      fc.integer({ min: 1, max: 50 }),
      async (list, cuts, size) => {
        const content = Buffer.from(LAYOUTS.lines(list));
        const starts = [...new Set([0, ...cuts.map((cut) => cut % content.length)])].sort((a, b) => a - b);
        const parts = starts.map((start, at) => read(content, size, { start, end: starts[at + 1] ?? content.length }));
        expect((await Promise.all(parts)).flat()).toEqual(list);
      },
    ),
    { seed: 3, numRuns: 300 },
  ));

test('bytes that are not UTF-8 never become a replacement character', async () => {
  const content = Buffer.concat([
    Buffer.from('{"k":"caf\xe9 \x80"}\n', 'latin1'),
    Buffer.from('{"k":"é"}\n{"k":"é'),
    Buffer.from([0xff]),
    Buffer.from('"}'),
  ]);
  expect(await read(content, 100)).toEqual([{ k: 'café €' }, { k: 'é' }, { corrupt: '{"k":"é\\xff"}', line: 3 }]);
});

test('byte-order marks between records and padding after them are no records', async () => {
  const content = Buffer.from('{"k":1}\n\ufeff{"k":2}\ufeff[{"k":3}]\0\0\n\x1a');
  expect(await read(content, 3)).toEqual([{ k: 1 }, { k: 2 }, { k: 3 }]);
});

test('a broken line at the end of a range is left to a read of the whole file, and one inside is not', async () => {
  const content = Buffer.from(`{"k":\n${'{"k":1}\n'.repeat(9)}`);
  await expect(read(content, 5, { start: 0, end: 3 })).rejects.toThrow(CannotSplitError);
  expect(await read(content, 5, { start: 0, end: 40 })).toHaveLength(6);
});

test('a broken record that is too long is refused, whatever fills it', async () => {
  for (const text of [`{"k" ${' '.repeat(99)}"a"}`, `{"k":"a${' '.repeat(99)}`.concat('b')])
    await expect(read(Buffer.from(text), 7, undefined, 50)).rejects.toThrow(/maxRecordSize/);
});

const RUNS = { seed: 5, numRuns: Number(process.env.PROPERTY_RUNS ?? 1500) };
const word = fc.string({ unit: fc.constantFrom(...'ab {}[]:,"\\'), maxLength: 5 });
const { value: nested } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(fc.nat(99), word),
    fc.array(tie('value'), { maxLength: 3 }),
    fc.record({ inner: tie('value'), x: fc.nat(9) }, { noNullPrototype: true }),
  ),
}));
/** Only a whole record has both `id` and `end`. */
const numbered = fc
  .array(fc.tuple(nested, nested), { minLength: 3, maxLength: 6 })
  .map((list) => list.map(([a, b], id) => ({ id, a, b, end: 'z' })));

/** One of the places where `pattern` matches outside strings. */
function placeOf(text: string, pattern: RegExp, pick: number): number {
  const masked = text.replace(/"(?:[^"\\]|\\.)*"/g, (string) => `<${'_'.repeat(string.length - 2)}>`);
  const places = [...masked.matchAll(pattern)].map(({ index }) => index);
  return places[pick % places.length];
}
const edit = (pattern: RegExp, remove: number, insert: string) => (text: string, pick: number) => {
  const at = placeOf(text, pattern, pick);
  return text.slice(0, at) + insert + text.slice(at + remove);
};
const DAMAGE = {
  'a bad token': edit(/\d/g, 1, 'oops'),
  'an unclosed string': edit(/>/g, 1, ''),
  'a missing brace': edit(/\}/g, 1, ''),
  'an extra brace': edit(/\}/g, 0, '}'),
  'a missing opening brace': edit(/\{/g, 1, ''),
  'a missing comma': edit(/,/g, 1, ' '),
  'a missing colon': edit(/:/g, 1, ' '),
  'a cut': (text: string, pick: number) => text.slice(0, 1 + (pick % (text.length - 1))).trimEnd(),
};
const JOINS = {
  'no separator': ['', '', ''],
  spaces: ['', ' ', ''],
  commas: ['', ',', ''],
  lines: ['', '\n', '\n'],
  'lines with commas': ['', ',\n', ',\n'],
  'lines in brackets': ['[\n', ',\n', '\n]'],
  'pretty documents': ['', '\n', '\n', 2],
} as const;

const damaged = fc
  .tuple(numbered, fc.constantFrom(...Object.keys(JOINS)), fc.constantFrom(...Object.keys(DAMAGE)), fc.nat(), fc.nat())
  .map(([list, join, damage, which, pick]) => {
    const [before, between, after, indent] = JOINS[join];
    const bad = which % (list.length - 1);
    const texts = list.map((record) => JSON.stringify(record, null, indent));
    texts[bad] = DAMAGE[damage](texts[bad], pick);
    return { list, bad, broken: texts[bad], join, damage, text: before + texts.join(between) + after };
  });
const loaded = (found) => found.filter((record) => !('corrupt' in record));
const chunkSize = fc.integer({ min: 1, max: 200 });

/** Whether the text is the start of a valid object, and stops where `pattern` matches at the end of its outline. */
function stopsAt(text: string, pattern: RegExp): boolean {
  let outline = text.replace(/"(?:[^"\\]|\\.)*"/g, '0').replace(/\s/g, '');
  for (let size = 0; size !== outline.length;) {
    size = outline.length;
    outline = outline.replace(/\{[^{}[\]"]*\}/g, 'o').replace(/\[[^{}[\]"]*\]/g, '0');
  }
  return !outline.includes('"') && pattern.test(outline);
}

/** The record is cut where the next one reads as its value, and no indent or line end tells the two apart. */
function swallowsNext({ broken, join, damage, bad }): boolean {
  if (damage !== 'a cut') return false;
  if (join === 'commas') return stopsAt(broken, /\[[^{]*[0-9o]$/);
  if (join === 'lines with commas') return bad === 0 && stopsAt(broken, /\[[^{]*o$/);
  return (join === 'no separator' || join === 'spaces') && stopsAt(broken, /:$|\[$|\[[^{]*,$/);
}

test('a bad record costs only itself, and none of its objects becomes a record', () =>
  fc.assert(
    fc.asyncProperty(damaged, chunkSize, async (file, size) => {
      const found = await read(Buffer.from(file.text), size);
      const good = file.list.filter(({ id }) => id !== file.bad);
      expect(good).toEqual(expect.arrayContaining(loaded(found)));
      // A string that has lost a quote lays bare the brackets in it, and they can cut the corrupt text in two.
      const corrupt = found.length - loaded(found).length;
      if (file.damage === 'an unclosed string') expect(corrupt).toBeGreaterThan(0);
      else expect(corrupt).toBe(1);
      if (!swallowsNext(file)) expect(loaded(found)).toEqual(good);
    }),
    RUNS,
  ));

const scraps = fc
  .array(fc.constantFrom(...'{}[]:,"\\ \n\n\nx1', '{"a":', '"b":', '{"c":1}', '{"c":2}\n', '{"c":3},\n'), {
    maxLength: 40,
    size: 'max',
  })
  .map((parts) => `{"c":0}\n${parts.join('')}`);
const anyText = fc.oneof(
  scraps,
  damaged.map(({ text }) => text),
);

test('no byte vanishes but white space and separators', () =>
  fc.assert(
    fc.asyncProperty(anyText, chunkSize, async (text, size) => {
      let rest = text.replace(/\s/g, '');
      for (const record of await read(Buffer.from(text), size)) {
        // The bracket of an array that never closes is told of after its elements.
        if (record.corrupt === '[') continue;
        const piece = (record.corrupt ?? JSON.stringify(record)).replace(/\s/g, '');
        const at = rest.indexOf(piece);
        expect(at).toBeGreaterThanOrEqual(0);
        expect(rest.slice(0, at)).toMatch(/^[,[\]]*$/);
        rest = rest.slice(at + piece.length);
      }
      expect(rest).toMatch(/^[,[\]]*$/);
    }),
    RUNS,
  ));

test('chunks and ranges change no record, or else the file is read whole', () =>
  fc.assert(
    fc.asyncProperty(anyText, chunkSize, fc.nat(), async (text, size, pick) => {
      const content = Buffer.from(text);
      const whole = await read(content, content.length);
      expect(await read(content, size)).toEqual(whole);
      const cut = 1 + (pick % (content.length - 1));
      const found = [];
      try {
        found.push(...(await read(content, size, { start: 0, end: cut })));
        found.push(...(await read(content, size, { start: cut, end: content.length })));
      } catch (error) {
        return void expect(error).toBeInstanceOf(CannotSplitError);
      }
      const texts = (records) => records.map((record) => record.corrupt ?? record);
      expect(texts(found)).toEqual(texts(whole));
    }),
    RUNS,
  ));

test('a damaged part gives the same records after a long record, and in a file over maxRecordSize', () =>
  fc.assert(
    fc.asyncProperty(damaged, async (file) => {
      fc.pre(file.join !== 'lines in brackets' && !swallowsNext(file));
      const between = JOINS[file.join][1];
      const long = { pad: 'x'.repeat(270_000) };
      const filler = Array(40).fill({ pad: 'x'.repeat(10_000) });
      const tail = filler.map((record) => between + JSON.stringify(record)).join('');
      const text = JSON.stringify(long) + between + file.text + tail;
      const small = await read(Buffer.from(file.text), 1000);
      const large = await read(Buffer.from(text), 65_536, undefined, 300_000);
      expect(loaded(large)).toEqual([long, ...loaded(small), ...filler]);
      expect(large.length).toBe(small.length + 41);
    }),
    { seed: 5, numRuns: 40 },
  ));

test.each(['{"k":\n', '{"l":[1,\n{"k":1},\n', '{"k":1', '{"k":"', '{', '{"k":1}}', '{"k" {"k":1}', '"{', '[{"k":1}\n'])(
  'the work on %j repeated grows with its length',
  async (part) => {
    const work = async (count: number) => {
      let reads = 0;
      const { byte } = Window.prototype;
      Window.prototype.byte = function (at) {
        reads++;
        return byte.call(this, at);
      };
      await read(Buffer.from(`{}\n${part.repeat(count)}`), 4096).finally(() => (Window.prototype.byte = byte));
      return reads;
    };
    expect((await work(20_000)) / (await work(5000))).toBeLessThan(8);
  },
);
