/** The names of the files in `_delta_log`, and what a listing of them holds. */

export const LOG_FOLDER = '_delta_log/';
export const LAST_CHECKPOINT = `${LOG_FOLDER}_last_checkpoint`;

export const SIDECAR_FOLDER = `${LOG_FOLDER}_sidecars/`;

export interface CheckpointFiles {
  version: number;
  paths: string[];
}

export interface LogListing {
  /** -1 when there is no commit and no checkpoint. */
  latest: number;
  /** The complete ones, newest first. */
  checkpoints: CheckpointFiles[];
}

/** What follows the version in the name of a classic checkpoint, of a part of one, or of one that a UUID names. */
export const CHECKPOINT = /^checkpoint(?:(?:\.\d{10}\.(\d{10}))?\.parquet|\.[\da-f-]{36}\.(?:json|parquet))$/;

export function versionPrefix(version: number): string {
  return LOG_FOLDER + String(version).padStart(20, '0');
}

export function commitPath(version: number): string {
  return `${versionPrefix(version)}.json`;
}

export function checkpointPath(version: number): string {
  return `${versionPrefix(version)}.checkpoint.parquet`;
}

export function describeLog(paths: string[]): LogListing {
  const sets = new Map<string, CheckpointFiles & { parts: number }>();
  let latest = -1;
  for (const path of paths) {
    const [, digits, rest = ''] = /^(\d{20})\.(.+)$/.exec(path.slice(LOG_FOLDER.length)) ?? [];
    const version = Number(digits);
    const [isCheckpoint, parts] = CHECKPOINT.exec(rest) ?? [];
    if (rest === 'json') latest = Math.max(latest, version);
    if (!isCheckpoint) continue;
    const key = `${version}/${parts ?? rest}`;
    const set = sets.get(key) ?? { version, paths: [], parts: Number(parts ?? 1) };
    set.paths.push(path);
    sets.set(key, set);
  }
  const checkpoints = [...sets.values()]
    .filter((set) => set.paths.length === set.parts)
    .sort((a, b) => b.version - a.version);
  return { latest: Math.max(latest, checkpoints[0]?.version ?? -1), checkpoints };
}
