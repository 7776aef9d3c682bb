/** The text of docs/options.md, from the declarations in src/config/options/. */
import type { ForeignOption, Options, SectionDeclaration } from '../src/config/option.js';
import { SECTIONS } from '../src/config/options/sections.js';

const INTRODUCTION = `<!-- Written by \`npm run docs\` from src/config/options/. -->

# Options

A pipeline is one YAML file; [config/](../config) has examples. \`landfall validate FILE\` lists all that is wrong with one, by line.

For completion and checks as you type, point your editor at [the JSON Schema](../config/landfall.schema.json). With the YAML language server (VS Code's YAML extension, Neovim, Helix), start the file with this line, where the path counts from the file's folder:

\`\`\`yaml
# yaml-language-server: $schema=node_modules/landfall/config/landfall.schema.json
\`\`\`

The schema knows names and kinds of value. Only \`validate\` reads DDL, SQL and variables, and finds options that contradict each other.

## Spelling

| Subject | Rule |
| --- | --- |
| Names | Any letter case, with or without \`cloudFiles.\` in front. An unknown name is an error. An option without a value counts as not given. |
| Values | \`"true"\` and \`"1000"\` may be in quotes. One item may stand for a list of one. |
| Variables | \`\${VAR}\` and \`\${VAR:-default}\` in a value read the environment. An unset variable with no default is an error. \`$\${\` is a plain \`\${\`. Inside \`{ }\` or \`[ ]\`, quote the value. |
| Paths | A local path, a \`file://\` URL or a [cloud URL](clouds.md). Relative paths start at the YAML file's folder, and \`~/\` at the home folder. The table, checkpoint and bad records must lie where the source does not see them. |
| Globs | \`?\`, \`*\`, \`[a-f]\`, \`[^x]\` and \`{a,b}\`; \`**\` crosses folders and \`\\\` escapes. A glob that matches a folder takes all below it. A folder that exists under its literal name is no glob. |
| Skipped files | At any depth: names that start with \`.\`, \`~$\` or \`_\`, and \`*.tmp\`, \`*.part\`, \`*.crdownload\` and \`*._COPYING_\`, unless \`source.path\` spells the name out or it is a [\`key=value\` folder](files.md#waiting) that does not end in \`._COPYING_\`. An empty file waits for content. |
| Durations | \`500ms\`, \`30s\`, \`5 minutes\`, \`1h 30m\`, \`1 day\`, \`2 weeks\`. |
| Sizes | Bytes, or \`512k\`, \`64m\`, \`10g\`, \`1t\`, in powers of 1024. |
| Times | \`2024-05-01\`, \`2024-05-01T08:30:00Z\` or \`2024-05-01 00:00:00.000000 UTC+0\`. |`;

export function optionsPage(): string {
  return `${[INTRODUCTION, ...SECTIONS.flatMap(sectionBlocks), ...foreignBlocks()].join('\n\n')}\n`;
}

function sectionBlocks({ key, options }: SectionDeclaration): string[] {
  const nested = Object.entries(options).flatMap(([name, { entryFields, fields = entryFields }]) =>
    fields ? [`### ${code(key ? `${key}.${name}` : name)} as a mapping`, optionTable(fields)] : [],
  );
  return [`## ${key ? code(key) : 'Top level'}`, optionTable(options), ...nested];
}

function optionTable(options: Options): string {
  const rows = Object.entries(options).map(([name, { aliases = [], label, shownDefault, description }]) => [
    [name, ...aliases].map(code).join(' or '),
    label,
    shownDefault,
    description,
  ]);
  return table(['Option', 'Value', 'Default', 'Meaning'], rows);
}

function foreignBlocks(): string[] {
  const all = SECTIONS.flatMap(({ key, foreign }) =>
    foreign.map((option) => ({ ...option, under: key ? code(key) : 'top level' })),
  );
  const namesOf = ({ names, onlyFor }: ForeignOption): string =>
    names.map(code).join(', ') + (onlyFor ? `, only as ${code(onlyFor[0]!)}` : '');
  return [
    '## Accepted, with no effect',
    'These Auto Loader and Spark options are not needed here. Each gets a notice.',
    table(
      ['Option', 'Under', 'Why'],
      all.flatMap((option) => (option.reason ? [[namesOf(option), option.under, option.reason]] : [])),
    ),
    '## Not supported',
    'These are refused by name.',
    table(
      ['Option', 'Under'],
      all.flatMap((option) => (option.reason ? [] : [[namesOf(option), option.under]])),
    ),
  ];
}

function table(header: string[], rows: string[][]): string {
  const line = (cells: string[]): string => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
  return [header, header.map(() => '---'), ...rows].map(line).join('\n');
}

function code(text: string): string {
  return `\`${text}\``;
}
