/** Finds the option that each key of a mapping means, however it is spelled. */
import { nearest } from '../values/nearest.js';
import { plainText, type ForeignOption, type Options, type SectionDeclaration } from './option.js';
import type { Report } from './report.js';
import type { Entry } from './yaml-tree.js';

const MOST_LISTED = 12;

export interface NameContext {
  report: Report;
  /** For telling where a misplaced option belongs. */
  sections: SectionDeclaration[];
}

export function qualify(sectionKey: string, name: string): string {
  return sectionKey ? `${sectionKey}.${name}` : name;
}

/** The entries by declared name. Every other entry ends as a problem or a notice. */
export function matchNames(entries: Entry[], section: SectionDeclaration, context: NameContext): Map<string, Entry> {
  const matched = new Map<string, Entry>();
  for (const entry of entries) {
    const name = findOption(section.options, entry.key);
    const earlier = name === undefined ? undefined : matched.get(name);
    const foreign = findForeign(section, entry.key);
    if (earlier) {
      const twice = `is given twice, here as ${entry.key} and ${earlier.line > 0 ? `on line ${earlier.line}` : 'before'} as ${earlier.key}; remove one`;
      context.report.problem(entry.line, `${qualify(section.key, name!)} ${twice}`);
    } else if (name !== undefined) matched.set(name, entry);
    else if (foreign) reportForeign(entry, foreign, section.key, context.report);
    else {
      const advice = adviseOn(entry.key, section, context.sections);
      context.report.problem(entry.line, `unknown option ${qualify(section.key, entry.key)}; ${advice}`);
    }
  }
  return matched;
}

function normalize(key: string): string {
  return key.toLowerCase().replace(/^cloudfiles\./, '');
}

function findOption(options: Options, key: string): string | undefined {
  const isMeant = (spelling: string): boolean => normalize(spelling) === normalize(key);
  return Object.keys(options).find((name) => isMeant(name) || options[name]!.aliases?.some(isMeant));
}

/** A name also stands for the names below it, such as cleanSource.moveDestination. */
function findForeign({ foreign }: SectionDeclaration, key: string): ForeignOption | undefined {
  return foreign.find(({ names }) => names.some((name) => `${normalize(key)}.`.startsWith(`${normalize(name)}.`)));
}

function reportForeign({ key, line, value }: Entry, foreign: ForeignOption, sectionKey: string, report: Report): void {
  const { reason, onlyFor, instead = 'remove it' } = foreign;
  const name = qualify(sectionKey, key);
  const given = value.kind === 'text' ? value.text.toLowerCase() : undefined;
  if (reason === undefined) report.problem(line, `${name} is not supported; ${instead}`);
  else if (onlyFor && !onlyFor.some((allowed) => allowed.toLowerCase() === given)) {
    report.problem(line, `${name} is supported only as ${onlyFor[0]}; ${instead}`);
  } else report.notice(line, `${name} has no effect. ${plainText(reason)}`);
}

function adviseOn(key: string, section: SectionDeclaration, sections: SectionDeclaration[]): string {
  const placeOf = (other: SectionDeclaration): string => (other.key ? `under ${other.key}` : 'at the top level');
  const others = sections.filter((other) => other !== section);
  const homes = others.filter((other) => findOption(other.options, key) ?? findForeign(other, key)?.reason);
  if (homes.length > 0) return `it belongs ${homes.map(placeOf).join(' or ')}`;

  const namesOf = ({ options, foreign }: SectionDeclaration): string[] => [
    ...Object.keys(options),
    ...foreign.flatMap(({ names, reason }) => (reason ? names : [])),
  ];
  const guess = nearest(normalize(key), [section, ...others].flatMap(namesOf));
  const names = Object.keys(section.options);
  if (guess === undefined)
    return names.length <= MOST_LISTED
      ? `the options here are ${names.join(', ')}`
      : 'docs/options.md lists the options';
  const home = [section, ...others].find((candidate) => namesOf(candidate).includes(guess))!;
  return home === section ? `did you mean ${guess}?` : `did you mean ${guess}, ${placeOf(home)}?`;
}
