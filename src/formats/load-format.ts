import type { ReaderOptions } from '../schema/rules.js';
import type { Format } from './reader.js';

const FORMATS: Record<ReaderOptions['format'], () => Promise<Format>> = {
  json: async () => (await import('./json/read-json.js')).json,
  csv: async () => (await import('./csv/read-csv.js')).csv,
  avro: async () => (await import('./avro/read-avro.js')).avro,
  xml: async () => (await import('./xml/read-xml.js')).xml,
  excel: async () => (await import('./excel/read-excel.js')).excel,
  text: async () => (await import('./text.js')).text,
  binaryFile: async () => (await import('./binary-file.js')).binaryFile,
};

export function loadFormat(name: ReaderOptions['format']): Promise<Format> {
  return FORMATS[name]();
}
