import {
  ADX,
  CLUSTER,
  MONITOR,
  PUBLISH,
  SECTIONS,
  SINK,
  SINK_STORAGE,
  SOURCE,
  SOURCE_STORAGE,
  TOP_LEVEL,
  TRANSFORM,
} from './options/sections.js';
import type { Report } from './report.js';
import { Section } from './section.js';
import type { Tree } from './yaml-tree.js';

/** A file's options, each checked by itself but not yet against the others. */
export interface ConfigFile {
  top: Section<typeof TOP_LEVEL.options>;
  source: Section<typeof SOURCE.options>;
  transform: Section<typeof TRANSFORM.options>;
  sink: Section<typeof SINK.options>;
  cluster: Section<typeof CLUSTER.options> | undefined;
  monitor: Section<typeof MONITOR.options> | undefined;
  adx: Section<typeof ADX.options> | undefined;
  sourceStorage: Section<typeof SOURCE_STORAGE.options>;
  sinkStorage: Section<typeof SINK_STORAGE.options>;
}

export function parseConfigFile(tree: Tree, report: Report): ConfigFile {
  const top = new Section(TOP_LEVEL, { line: tree.line, value: tree }, { report, sections: SECTIONS });
  const [source, transform, sink] = [top.child(SOURCE), top.child(TRANSFORM), top.child(SINK)];
  return {
    top,
    source,
    transform,
    sink,
    cluster: top.isGiven('cluster') ? top.child(CLUSTER) : undefined,
    monitor: top.isGiven('monitor') ? top.child(MONITOR) : undefined,
    adx: top.isGiven('publish') ? top.child(PUBLISH).child(ADX) : undefined,
    sourceStorage: source.child(SOURCE_STORAGE),
    sinkStorage: sink.child(SINK_STORAGE),
  };
}
