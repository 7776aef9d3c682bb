/** Random streams: a config, and batches of files whose records meet in the same few fields. */
import fc from 'fast-check';

const SPELLINGS = {
  integer: (mark) => mark,
  wide: (mark) => `${mark}001`,
  big: (mark) => `${mark}00000000001`,
  fraction: (mark) => `${mark}.25`,
  precise: (mark) => `${mark}.12345678901234567`,
  string: (mark) => `"text ${mark}"`,
  quoted: (mark) => `"${mark}"`,
};

/** Stands for a value whose text is made unique, so that it can be looked for wherever it went. */
const leaf = fc.constantFrom('integer', ...Object.keys(SPELLINGS)).map((kind) => ({ kind }));
const entries = (value) =>
  fc
    .array(fc.tuple(fc.constantFrom('a', 'b', 'A', 'a b', 'a_b', 'm'), value), { maxLength: 4 })
    .map((list) => ({ list }));
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    leaf,
    leaf,
    fc.constant(null),
    entries(tie('value')),
    fc.array(tie('value'), { maxLength: 3 }),
  ),
}));
const partitionValue = fc.constantFrom('1', '1', '2', '1.5', '3000000000', '""', '"x/y"', 'null');
const record = fc.tuple(entries(value), partitionValue);

const config = fc.record({
  source: fc.record({
    inferColumnTypes: fc.boolean(),
    readerCaseSensitive: fc.boolean(),
    schemaEvolutionMode: fc.constantFrom('addNewColumns', 'addNewColumnsWithTypeWidening', 'rescue'),
    schemaHints: fc
      .tuple(
        fc.constantFrom('p INT', 'p STRING'),
        fc.constantFrom(
          '',
          ', a BIGINT',
          ', a INT, b SMALLINT, `a b` FLOAT',
          ', b MAP<STRING,DOUBLE>',
          ', a.b INT, b ARRAY<DECIMAL(12,2)>',
        ),
      )
      .map((hints) => hints.join('')),
    maxColumns: fc.constantFrom(6, 2000, 2000),
  }),
  transform: fc.record({
    flatten: fc.boolean(),
    explode: fc.constantFrom([], [], ['m'], ['m', 'm.a']),
    metadata: fc.constant([]),
  }),
  sink: fc.record({ partitionBy: fc.constantFrom([], ['p']) }),
});

/**
 * `batches` lists each batch's files, and each file's lines. `records` has each record's leaves, the first being its id:
 * the text of each, and its path of keys and positions.
 */
export const stream = fc
  .tuple(
    config,
    fc.array(fc.array(fc.array(record, { minLength: 1, maxLength: 5 }), { minLength: 1, maxLength: 2 }), {
      minLength: 1,
      maxLength: 2,
    }),
  )
  .map(([settings, drafts]) => {
    const records = [];
    let marks = 7_100_000;
    const write = (node, path) => {
      if (node === null) return 'null';
      if (Array.isArray(node)) return `[${node.map((item, at) => write(item, [...path, at]))}]`;
      if (node.list) return `{${node.list.map(([key, item]) => `"${key}":${write(item, [...path, key])}`)}}`;
      const text = SPELLINGS[node.kind](String(marks++));
      records.at(-1).push({ path, text: text.replaceAll('"', '') });
      return text;
    };
    const line = ([{ list }, partition]) => {
      records.push([]);
      return write({ list: [['id', { kind: 'integer' }], ...list] }, []).replace(/}$/, `,"p":${partition}}`);
    };
    return { settings, batches: drafts.map((files) => files.map((file) => file.map(line))), records };
  });

/** Lands and loads the batches in turn. */
export async function loadBatches(site, batches: string[][][], load = () => site.runOnce()) {
  const summaries = [];
  for (const [batch, files] of batches.entries()) {
    site.put(Object.fromEntries(files.map((lines, at) => [`${batch}-${at}.json`, `${lines.join('\n')}\n`])));
    summaries.push(await load());
  }
  return summaries;
}
