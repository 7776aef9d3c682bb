/** The YAML that `init` writes. A suggestion is a comment that works once its `# ` is removed. */
import { posix } from 'node:path';
import type { Survey } from '../inspect/survey/survey.js';
import { escapeGlob } from '../path-patterns.js';
import { printable, yamlString } from './terminal-text.js';

export interface Draft {
  name: string;
  source: string;
  sink: string;
  /** The config's own name, if it lies among the files. */
  ownFile: string | undefined;
}

const MAX_SUGGESTIONS = 12;
const UNTYPED_FORMATS = ['json', 'csv', 'xml', 'excel'];

function scalar(text: string): string {
  return /^(?:[a-z_]|\.*\/)[\w./-]*$/i.test(text) && !/^(?:null|true|false)$/i.test(text) ? text : yamlString(text);
}

export function configText(draft: Draft, survey: Survey): string {
  const { format, rowTag, arrays } = survey;
  const source = [
    `path: ${scalar(draft.source)}`,
    `format: ${format}`,
    ...(rowTag ? [`rowTag: ${scalar(rowTag)} # one row for each; what lies outside these elements is not loaded`] : []),
    ...filterLines(draft, survey),
    ...(UNTYPED_FORMATS.includes(format) ? ['inferColumnTypes: true # false makes every column a STRING'] : []),
    ...hintLines(survey),
  ];
  const explode = [
    `# Arrays stay whole: ${arrays.slice(0, MAX_SUGGESTIONS).join(', ')}. For a row per element:`,
    '# transform:',
    `#   explode: [${scalar(arrays[0] ?? '')}]`,
  ];
  const lines = [
    '# Relative paths start at this file. Settle hints and explode before the first run.',
    `name: ${scalar(draft.name)}`,
    'source:',
    ...source.map((line) => `  ${line}`),
    ...(arrays.length > 0 ? explode : []),
    'sink:',
    `  path: ${scalar(draft.sink)} # a Delta table`,
  ];
  return lines.map((line) => `${printable(line)}\n`).join('');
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
