import type { ReaderOptions } from '../schema/rules.js';
import type { Format } from './reader.js';

/** Parquet needs the engine, so its reader is in convert/parquet-source. */
export type StreamedFormat = Exclude<ReaderOptions['format'], 'parquet'>;

const FORMATS: Record<StreamedFormat, () => Promise<Format>> = {
  json: async () => (await import('./json/read-json.js')).json,
  csv: async () => (await import('./csv/read-csv.js')).csv,
  avro: async () => (await import('./avro/read-avro.js')).avro,
  xml: async () => (await import('./xml/read-xml.js')).xml,
  excel: async () => (await import('./excel/read-excel.js')).excel,
  text: async () => (await import('./text.js')).text,
  binaryFile: async () => (await import('./binary-file.js')).binaryFile,
};

/** It is asked for each file, and even a repeated import is slow. */
const loaded: Partial<Record<StreamedFormat, Promise<Format>>> = {};

export function loadFormat(name: StreamedFormat): Promise<Format> {
  return (loaded[name] ??= FORMATS[name]());
}
