/** Each format's declaration, and their options as one list. */
import type { FormatName, OwnOptions } from '../../../schema/reader-options.js';
import type { Options } from '../../option.js';
import { csv } from './csv.js';
import { declareFormat } from './declaration.js';
import { excel } from './excel.js';
import { json } from './json.js';
import { timeOptions } from './shared.js';
import { text } from './text.js';
import { xml } from './xml.js';

const onlyTimes = declareFormat(timeOptions, (values) => values);

const binaryFile = declareFormat({}, (values, source) => {
  if (source.values.memberGlobFilter !== undefined)
    source.problem('memberGlobFilter', 'has no effect for binaryFile, which opens no archive; remove it', ['format']);
  return values;
});

/** In the order in which the docs and messages name them. */
export const FORMATS = { json, csv, xml, excel, parquet: onlyTimes, avro: onlyTimes, text, binaryFile } satisfies {
  [Name in FormatName]: { resolve(...given: never[]): OwnOptions[Name] };
};

export function formatsTaking(option: string): string[] {
  return Object.entries(FORMATS).flatMap(([name, { options }]) => (option in options ? name : []));
}

/** The intersection of the formats' options. A function of any of them must take all. */
type AllOptions = { [Name in FormatName]: (options: (typeof FORMATS)[Name]['options']) => void }[FormatName] extends (
  all: infer All,
) => void
  ? All
  : never;

/** Each description starts with the formats that take the option. */
export const formatOptions = Object.fromEntries(
  Object.values(FORMATS)
    .flatMap(({ options }) => Object.entries(options as Options))
    .map(([name, option]) => [
      name,
      { ...option, description: `(${formatsTaking(name).join(', ')}) ${option.description}` },
    ]),
) as AllOptions;
