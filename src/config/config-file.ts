import { SECTIONS, SINK, SOURCE, TOP_LEVEL, TRANSFORM } from './options/sections.js';
import type { Report } from './report.js';
import { Section } from './section.js';
import { parseTree } from './yaml-tree.js';

/** A file's options, each checked by itself but not yet against the others. */
export interface ConfigFile {
  top: Section<typeof TOP_LEVEL.options>;
  source: Section<typeof SOURCE.options>;
  transform: Section<typeof TRANSFORM.options>;
  sink: Section<typeof SINK.options>;
}

export function parseConfigFile(text: string, env: NodeJS.ProcessEnv, report: Report): ConfigFile {
  const tree = parseTree(text, env, report);
  const top = new Section(TOP_LEVEL, { line: tree.line, value: tree }, { report, sections: SECTIONS });
  return { top, source: top.child(SOURCE), transform: top.child(TRANSFORM), sink: top.child(SINK) };
}
