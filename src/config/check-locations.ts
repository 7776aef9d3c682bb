import { folderMatcher, hiddenMatcher } from '../path-patterns.js';
import type { ConfigFile } from './config-file.js';
import { isForeignWindowsPath, pathWithin, statOf } from './locations.js';
import type { PipelineConfig } from './pipeline-config.js';

/** Refuses places where a pipeline would load its own output, or could not write. */
export function checkLocations({ top, source, sink }: ConfigFile, config: PipelineConfig): void {
  const { root, glob, badRecords, clean } = config.source;
  const hasSource = source.values.path !== undefined;

  const refuseWindowsPath = (written: string | undefined, problem: (message: string) => void): void => {
    if (written !== undefined && isForeignWindowsPath(written, config.directory))
      problem(
        `${written} is a Windows path, and this is not Windows; write this machine's path, with / between folders`,
      );
  };
  refuseWindowsPath(source.values.path, (message) => source.problem('path', message));
  refuseWindowsPath(sink.values.path, (message) => sink.problem('path', message));
  refuseWindowsPath(top.values.checkpointLocation, (message) => top.problem('checkpointLocation', message));
  for (const option of ['badRecordsPath', 'cleanSource.moveDestination'] as const)
    refuseWindowsPath(source.values[option], (message) => source.problem(option, message));

  const checkOutput = (folder: string, problem: (message: string) => void): void => {
    if (statOf(folder)?.isFile()) return problem(`${folder} is a file; name a folder`);
    const within = hasSource ? pathWithin(root.url, folder) : undefined;
    if (within === undefined) return;
    if (within !== '' && (hiddenMatcher(glob)(within, true) || !folderMatcher(glob)(within))) return;
    problem(
      `${folder} ${within ? 'lies inside' : 'is the folder of'} source.path, so the pipeline would load its own output; ` +
        'use a folder outside it, or one whose name starts with _',
    );
  };

  if (sink.values.path !== undefined) {
    checkOutput(config.sink.root.url, (message) => sink.problem('path', message));
    if (hasSource && pathWithin(config.sink.root.url, root.url)) {
      sink.problem(
        'path',
        'the table would contain source.path, whose files a vacuum deletes; give it a folder of its own',
      );
    }
  }
  checkOutput(config.checkpointLocation, (message) => top.problem('checkpointLocation', message));
  if (clean?.moveTo) {
    checkOutput(clean.moveTo.url, (message) => source.problem('cleanSource.moveDestination', message));
    if (pathWithin(config.sink.root.url, clean.moveTo.url) !== undefined) {
      source.problem(
        'cleanSource.moveDestination',
        'lies inside the table, where a vacuum would delete the files; use another folder',
      );
    }
  }
  if (badRecords) checkOutput(badRecords.url, (message) => source.problem('badRecordsPath', message));
}
