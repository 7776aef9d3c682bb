import { FAILED_CHECKS, listsFailedChecks } from '../schema/rules.js';
import type { ConfigFile } from './config-file.js';
import type { PipelineConfig } from './pipeline-config.js';

/** Refuses two columns of one name. Delta ignores letter case in names. */
export function checkColumns({ source, transform, sink }: ConfigFile, config: PipelineConfig): void {
  const { rules, shape } = config;
  const owners = new Map<string, string>();
  const claim = (name: string | undefined, owner: string, problem: (message: string) => void): void => {
    if (name === undefined) return;
    const earlier = owners.get(name.toLowerCase());
    if (earlier) problem(`${earlier} and ${owner} would both be named ${name}; give each a name of its own`);
    else owners.set(name.toLowerCase(), owner);
  };

  for (const name of shape.metadata) claim(name, 'a metadata column', (text) => transform.problem('metadata', text));
  claim(rules.rescuedDataColumn, 'the rescued data column', (text) => source.problem('rescuedDataColumn', text));
  claim(rules.corruptRecordColumn, 'the corrupt record column', (text) =>
    source.problem('columnNameOfCorruptRecord', text),
  );
  if (listsFailedChecks(shape))
    claim(FAILED_CHECKS, 'the list of failed checks', (text) => transform.problem('expect', text));
  for (const { path, index, key } of shape.explode) {
    claim(key, `the key of ${path.join('.')}`, (text) => transform.problem('explode', text));
    claim(index, `the index of ${path.join('.')}`, (text) => transform.problem('explode', text));
  }
  for (const [from, to] of Object.entries(shape.rename)) claim(to, from, (text) => transform.problem('rename', text));

  for (const { name } of shape.derive) claim(name, 'a derived column', (text) => transform.problem('derive', text));

  if (config.source.onChange === 'replace' && !shape.metadata.includes('_source_file')) {
    source.problem(
      'onChange',
      "replace finds a file's rows by _source_file, which transform.metadata leaves out; add it there",
    );
  }

  const dropped = shape.drop.map((name) => name.toLowerCase());
  const partitions = config.sink.partitionBy.map((name) => name.toLowerCase());
  config.sink.partitionBy.forEach((name, at) => {
    if (partitions.indexOf(partitions[at]!) < at) sink.problem('partitionBy', `${name} is given twice; remove one`);
    if (dropped.includes(partitions[at]!))
      sink.problem('partitionBy', `transform.drop removes ${name}; take it out of one`);
  });
}
