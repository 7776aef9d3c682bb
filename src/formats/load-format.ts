import type { FormatName } from '../schema/reader-options.js';
import type { Format } from './reader.js';

const FORMATS: { [Name in FormatName]?: () => Promise<Format<Name>> } = {
  json: async () => (await import('./json/read-json.js')).json,
  csv: async () => (await import('./csv/read-csv.js')).csv,
  avro: async () => (await import('./avro/read-avro.js')).avro,
  xml: async () => (await import('./xml/read-xml.js')).xml,
  excel: async () => (await import('./excel/read-excel.js')).excel,
  text: async () => (await import('./text.js')).text,
  binaryFile: async () => (await import('./binary-file.js')).binaryFile,
};

/** It is asked for each file, and even a repeated import is slow. */
const loaded: Partial<Record<FormatName, Promise<Format>>> = {};

/** Undefined for Parquet. It needs the engine, so its reader is in convert/parquet-source. */
export async function loadFormat(name: FormatName): Promise<Format | undefined> {
  return (loaded[name] ??= FORMATS[name]?.() as Promise<Format> | undefined);
}
