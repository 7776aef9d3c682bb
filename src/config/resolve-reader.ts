import { isFeedUrl } from '../cloud-location.js';
import type { CommonOptions, ReaderOptions } from '../schema/reader-options.js';
import type { ConfigFile } from './config-file.js';
import type { Options } from './option.js';
import { formatOptions, FORMATS, formatsTaking } from './options/formats/all.js';

type Name = keyof typeof formatOptions;

/** Refuses the options of another format, since they would be ignored. */
export function resolveReader({ source }: ConfigFile): ReaderOptions {
  const { values } = source;
  const { format = 'json', mode, maxRecordSize, partitionColumns } = values;
  const { memberGlobFilter, maxExpansionRatio, maxExpandedSize } = values;
  const declaration: { options: Options; resolve(own: object, section: object): object } = FORMATS[format];
  const own: Partial<Record<Name, unknown>> = {};
  for (const name of Object.keys(formatOptions) as Name[]) {
    if (name in declaration.options) own[name] = values[name];
    else if (source.isGiven(name))
      source.problem(name, `belongs to ${formatsTaking(name).join(', ')}, not to ${format}; remove it`, ['format']);
  }
  const common: CommonOptions = {
    format,
    mode,
    maxRecordSize,
    partitionColumns,
    memberGlobFilter,
    maxExpansionRatio,
    maxExpandedSize,
    keepsBrokenFiles: source.isGiven('mode') || values.badRecordsPath !== undefined || isFeedUrl(values.path ?? ''),
  };
  return { ...common, ...declaration.resolve(own, source) } as ReaderOptions;
}
