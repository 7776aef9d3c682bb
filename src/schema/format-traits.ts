/** What the code outside a format's reader needs to know of the format. */
import type { Notation } from './decode/notation.js';
import type { FormatName, ReaderOptions, TableOptions } from './reader-options.js';

export interface FormatTraits {
  notation: Notation;
  /** Matches the names of its files. Without one, any file is its data as it is, also an archive. */
  extension?: RegExp;
  /** What its files may start with, by the names in formats/sniff.ts. */
  signatures?: readonly string[];
  /** It does not parse its files, and so has the same columns for all. */
  isRaw?: boolean;
  /** A file can be read while it grows. Its reader has a `lineLayout`. */
  canTail?: boolean;
  /** DuckDB reads it. */
  needsEngine?: boolean;
}

export const FORMAT_TRAITS: Record<FormatName, FormatTraits> = {
  json: { notation: 'json', extension: /\.(?:nd|geo)?jsonl?$/i, canTail: true },
  csv: { notation: 'cell', extension: /\.(?:[ctp]sv|tab)$/i, canTail: true },
  parquet: { notation: 'typed', extension: /\.(?:parquet|parq|pq)$/i, signatures: ['parquet'], needsEngine: true },
  avro: { notation: 'typed', extension: /\.avro$/i, signatures: ['avro'] },
  xml: { notation: 'element', extension: /\.xml$/i },
  excel: { notation: 'cell', extension: /\.(?:xl[st][xmb]?|ods)$/i, signatures: ['zip', 'office', 'biff'] },
  text: { notation: 'line', extension: /\.(?:txt|log)$/i, isRaw: true, canTail: true },
  binaryFile: { notation: 'typed', isRaw: true },
};

export const FORMAT_NAMES = Object.keys(FORMAT_TRAITS) as FormatName[];

export function takesAnyFile(format: FormatName): boolean {
  return FORMAT_TRAITS[format].extension === undefined;
}

export function isTable(reader: ReaderOptions): reader is Extract<ReaderOptions, TableOptions> {
  return FORMAT_TRAITS[reader.format].notation === 'cell';
}
