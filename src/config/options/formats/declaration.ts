import { foldCase } from '../../../schema/names.js';
import type { Options, Values } from '../../option.js';
import type { Section } from '../../section.js';
import type { archiveOptions } from '../archives.js';
import type { readerOptions } from '../reader.js';
import type { schemaOptions } from '../schema.js';

/** The source section as a format sees it: its own options, and those that every format has. */
export type SourceWith<O extends Options> = Section<
  O & typeof readerOptions & typeof schemaOptions & typeof archiveOptions
>;

export interface FormatDeclaration<O extends Options, Resolved> {
  /** Formats that take the same option share its declaration. */
  options: O;
  /** Checks the values of `options` against each other, and gives what the format's reader gets. */
  resolve(values: Values<O>, source: SourceWith<O>): Resolved;
}

/** The names in `schema`, but for the corrupt record column, which is no field of the source. */
export function columnNamesOf(values: Values<typeof readerOptions & typeof schemaOptions>): string[] | undefined {
  const corrupt = foldCase(values.columnNameOfCorruptRecord ?? '_corrupt_record');
  return values.schema?.map(({ name }) => name).filter((name) => foldCase(name) !== corrupt);
}

export function declareFormat<O extends Options, Resolved>(
  options: O,
  resolve: FormatDeclaration<O, Resolved>['resolve'],
): FormatDeclaration<O, Resolved> {
  return { options, resolve };
}
