import type { ReaderOptions } from '../schema/rules.js';
import type { Format } from './reader.js';

const FORMATS: Record<ReaderOptions['format'], () => Promise<Format>> = {
  json: async () => (await import('./json/read-json.js')).json,
};

export function loadFormat(name: ReaderOptions['format']): Promise<Format> {
  return FORMATS[name]();
}
