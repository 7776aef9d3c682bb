/** The YAML that `init` writes. A suggestion is a comment that works once its `# ` is removed. */
import { posix } from 'node:path';
import type { Survey } from '../../inspect/survey/survey.js';
import { escapeGlob } from '../../path-patterns.js';
import { FORMAT_TRAITS, type FormatTraits } from '../../schema/format-traits.js';
import type { Column } from '../../values/types.js';
import { printable, yamlString } from '../print/terminal-text.js';

export interface Draft {
  name: string;
  source: string;
  sink: string;
  /** The config's own name, if it lies among the files. */
  ownFile: string | undefined;
  /** Those of the table, if it exists. */
  tableColumns: Column[] | undefined;
}

const MAX_SUGGESTIONS = 12;
/** A quarter of maxColumns. A feed whose sample has as many tends to pass it. */
const MANY_LEAVES = 500;

function infersTypes({ notation, isRaw }: FormatTraits): boolean {
  return notation !== 'typed' && !isRaw;
}

function scalar(text: string): string {
  return /^(?:[a-z_]|\.*\/)[\w./-]*$/i.test(text) && !/^(?:null|true|false)$/i.test(text) ? text : yamlString(text);
}

export function configText(draft: Draft, survey: Survey): string {
  const { format, rowTag } = survey;
  const wholeRecord = wholeRecordColumn(draft, survey);
  const feed = wholeRecord === undefined ? survey.feed : undefined;
  const arrays = wholeRecord === undefined && !feed ? survey.arrays : [];
  const { source: ownSource = [], transform = [] } = feed ?? {};
  const source = [
    `path: ${scalar(draft.source)}`,
    `format: ${format}`,
    ...(rowTag ? [`rowTag: ${scalar(rowTag)} # one row for each; what lies outside these elements is not loaded`] : []),
    ...(ownSource.some((line) => line.startsWith('pathGlobFilter')) ? [] : filterLines(draft, survey)),
    ...ownSource,
    ...(wholeRecord === undefined
      ? typeLines(draft, survey)
      : [`singleVariantColumn: ${scalar(wholeRecord)} # as the table has it`]),
  ];
  const explode = [
    `# Arrays stay whole: ${arrays.slice(0, MAX_SUGGESTIONS).join(', ')}. For a row per element:`,
    '# transform:',
    `#   explode: [${scalar(arrays[0] ?? '')}]`,
  ];
  const lines = [
    '# Relative paths start at this file. Settle hints and explode before the first run.',
    ...(feed ? [`# The files look like ${feed.name}.`] : []),
    `name: ${scalar(draft.name)}`,
    'source:',
    ...source.map((line) => `  ${line}`),
    ...(arrays.length > 0 ? explode : []),
    ...(transform.length > 0 ? ['transform:', ...transform.map((line) => `  ${line}`)] : []),
    'sink:',
    `  path: ${scalar(draft.sink)} # a Delta table`,
  ];
  return lines.map((line) => `${printable(line)}\n`).join('');
}

/** The table's one VARIANT column, if the records have no field for it or for any other of its columns. */
function wholeRecordColumn({ tableColumns = [] }: Draft, { fields }: Survey): string | undefined {
  const variants = tableColumns.filter(({ type }) => type.kind === 'variant');
  const known = new Set(fields.map((field) => field.toLowerCase()));
  const isOnlyPlace = fields.length > 0 && !tableColumns.some(({ name }) => known.has(name.toLowerCase()));
  return variants.length === 1 && isOnlyPlace ? variants[0]!.name : undefined;
}

function typeLines({ tableColumns }: Draft, survey: Survey): string[] {
  const own = tableColumns?.filter(({ name }) =>
    survey.fields.some((field) => field.toLowerCase() === name.toLowerCase()),
  );
  const isAllText = own !== undefined && own.length > 0 && own.every(({ type }) => type.kind === 'string');
  const inference = isAllText
    ? "inferColumnTypes: false # as the table's columns are all STRING"
    : 'inferColumnTypes: true # false makes every column a STRING';
  const variant = [
    `# The sample alone has ${survey.leaves} fields. To keep each record whole, and read it with paths such as payload:a.b:`,
    '# singleVariantColumn: payload',
  ];
  return [
    ...(infersTypes(FORMAT_TRAITS[survey.format]) ? [inference] : []),
    // A hint that contradicts the table's type is an error.
    ...(tableColumns ? [] : [...(survey.leaves >= MANY_LEAVES && !survey.feed ? variant : []), ...hintLines(survey)]),
  ];
}

function filterLines({ ownFile }: Draft, { extensions, others }: Survey): string[] {
  const unwanted = ownFile === undefined ? others : [...others, ownFile];
  const leftOut = unwanted.find((path) => extensions.length > 0 && !extensions.includes(posix.extname(path)));
  const kept = unwanted.find((path) => extensions.length === 0 || extensions.includes(posix.extname(path)));
  const globs = extensions.map((extension) => `*${escapeGlob(extension)}`);
  const glob = globs.length > 1 ? `{${globs.join()}}` : globs[0];
  return [
    ...(leftOut ? [`pathGlobFilter: ${yamlString(glob!)} # leaves out files such as ${leftOut}`] : []),
    ...(kept ? [`# ${kept} is in another format. Narrow the path to leave it out.`] : []),
  ];
}

function hintLines(survey: Survey): string[] {
  // The other suggestions are for the records as the files have them, which a feed's config reshapes.
  if (survey.feed) return survey.feed.hints ? [`schemaHints: ${yamlString(survey.feed.hints.join(', '))}`] : [];
  const hints = survey.hints.slice(0, MAX_SUGGESTIONS);
  const [first, second] = survey.dateFormats.map(yamlString);
  if (hints.length === 0) return [];
  return [
    '# Suggested types:',
    ...hints.map(({ hint, why }) => `#   ${hint}: ${why}`),
    `# schemaHints: ${yamlString(hints.map(({ hint }) => hint).join(', '))}`,
    ...(second ? [`# The dates are ambiguous. If the month comes first, write ${second}.`] : []),
    ...(first ? [`# dateFormat: ${first}`] : []),
    ...(survey.timestampFormat ? [`# timestampFormat: ${survey.timestampFormat}`] : []),
  ];
}
