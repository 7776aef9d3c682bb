import { isFeedUrl } from '../cloud-location.js';
import type { ReaderOptions } from '../schema/rules.js';
import type { ConfigFile } from './config-file.js';
import { archiveOptions } from './options/archives.js';
import { formatOptions } from './options/formats.js';

type Name = keyof typeof formatOptions;
type ArchiveName = keyof typeof archiveOptions;

/** A point or comma that groups digits leaves the other one as the decimal mark. */
const OTHER_MARK: Record<string, '.' | ','> = { ',': '.', '.': ',' };

/** Refuses the options of another format, since they would be ignored. */
export function resolveReader({ source }: ConfigFile): ReaderOptions {
  const { values } = source;
  const { format = 'json', mode, maxRecordSize, headerRows, partitionColumns } = values;
  const names = Object.keys(formatOptions) as Name[];
  for (const name of names) {
    const { formats } = formatOptions[name];
    if (source.isGiven(name) && !formats.includes(format)) {
      source.problem(name, `belongs to ${formats.join(', ')}, not to ${format}; remove it`, ['format']);
    }
  }
  if (format === 'xml' && values.rowTag === undefined)
    source.problem('rowTag', 'is required for xml; name the element that is one record');
  if (values.header !== undefined && headerRows !== undefined && values.header !== headerRows > 0) {
    source.problem('headerRows', 'contradicts header; remove one');
  }
  if (values.quote !== '' && values.sep?.includes(values.quote))
    source.problem('sep', 'holds the quote character; change one of them');
  if (values.decimalSeparator !== undefined && values.decimalSeparator === values.thousandsSeparator)
    source.problem('thousandsSeparator', 'is the same as decimalSeparator; change one of them');
  if (format === 'binaryFile' && values.memberGlobFilter !== undefined)
    source.problem('memberGlobFilter', 'has no effect for binaryFile, which opens no archive; remove it', ['format']);
  if (values.wholeText && values.lineSep !== undefined)
    source.problem('lineSep', 'has no effect under wholeText; remove one');

  const all = [...names, ...(Object.keys(archiveOptions) as ArchiveName[])];
  const given = Object.fromEntries(all.map((name) => [name, values[name]])) as Pick<typeof values, Name | ArchiveName>;
  return {
    ...given,
    format,
    mode,
    maxRecordSize,
    partitionColumns,
    header: values.header ?? (headerRows === undefined ? undefined : headerRows > 0),
    keepsBrokenFiles: source.isGiven('mode') || values.badRecordsPath !== undefined || isFeedUrl(values.path ?? ''),
    quoteIsGiven: source.isGiven('quote'),
    decimalSeparator: values.decimalSeparator ?? OTHER_MARK[values.thousandsSeparator ?? ''],
    columnNames: values.schema?.map(({ name }) => name),
  };
}
