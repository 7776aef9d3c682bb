/** How files are read, under the config's names. Plain data. An undefined option is detected for each file, or is off. */
import type { Leniency } from '../values/json-parser.js';
import type { Separators } from '../values/written-numbers.js';

export interface ArchiveOptions {
  memberGlobFilter?: string | undefined;
  maxExpansionRatio: number;
  /** In bytes. */
  maxExpandedSize: number;
}

/** What every format has. */
export interface CommonOptions extends ArchiveOptions {
  format: FormatName;
  mode: 'PERMISSIVE' | 'DROPMALFORMED' | 'FAILFAST';
  /** In bytes. */
  maxRecordSize: number;
  /** The `key=value` folders that become columns; undefined for all. */
  partitionColumns: string[] | undefined;
  /** The config says what becomes of corrupt records, so a file that has no others is not quarantined. */
  keepsBrokenFiles: boolean;
}

export interface EncodingOptions {
  /** In lower case. */
  encoding: string | undefined;
}

export interface TimeOptions {
  dateFormat: string | undefined;
  timestampFormat: string | undefined;
}

export interface TableOptions extends TimeOptions, Separators {
  nullValue: string | undefined;
  /** Undefined leaves it to each file, which nearly always has one. */
  header: boolean | undefined;
  /** Those of `schema`, for a file without a header. */
  columnNames: string[] | undefined;
  skipRows: number | undefined;
  skipFooter: number | undefined;
}

/** What each format has besides the common options. */
export interface OwnOptions {
  json: EncodingOptions &
    Required<Leniency> & {
      typedJson: 'dynamodb' | 'mongodb' | undefined;
      allowComments: boolean;
      allowSingleQuotes: boolean;
    };
  csv: EncodingOptions &
    TableOptions & {
      sep: string | undefined;
      /** These three are one ASCII character, or empty for none. */
      quote: string;
      escape: string | undefined;
      comment: string | undefined;
      /** The config names the quote, so a cell that spans lines is meant to. */
      quoteIsGiven: boolean;
      ignoreLeadingWhiteSpace: boolean;
      ignoreTrailingWhiteSpace: boolean;
    };
  parquet: TimeOptions;
  avro: TimeOptions;
  xml: EncodingOptions &
    TimeOptions & {
      nullValue: string | undefined;
      rowTag: string | undefined;
      attributePrefix: string;
      valueTag: string;
      excludeAttribute: boolean;
      ignoreSurroundingSpaces: boolean;
      ignoreNamespace: boolean;
    };
  excel: TableOptions & { dataAddress: string | undefined };
  text: EncodingOptions & {
    lineSep: string | undefined;
    wholeText: boolean;
    /** Those of `schema`, unless it has `value`. */
    columnNames?: string[] | undefined;
  };
  binaryFile: object;
}

export type FormatName = keyof OwnOptions;

/** The options of one format or, without a name, of any. */
export type ReaderOptions<Name extends FormatName = FormatName> = {
  [Each in Name]: CommonOptions & { format: Each } & OwnOptions[Each];
}[Name];

const DEFAULT_JSON = { allowNonNumericNumbers: true };

/** How JSON is read, also inside a field that `transform.parse` names. Other formats have no options for it. */
export function jsonOptionsOf(reader: ReaderOptions): Partial<OwnOptions['json']> {
  return reader.format === 'json' ? reader : DEFAULT_JSON;
}
