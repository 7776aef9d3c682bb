import type { ListedFile } from '../../checkpoint/file-list.js';
import { refuseForFeed } from '../../config/check-feed.js';
import { loadConfig } from '../../config/load-config.js';
import { parseDuration } from '../../config/value-types.js';
import { ConfigError } from '../../errors.js';
import { compareWithSource, inspect } from '../../inspect/inspection.js';
import { compileGlob } from '../../path-patterns.js';
import { pathOf } from '../../pipeline/file-keys.js';
import { plural } from '../../pipeline/report.js';
import { parseTimestamp } from '../../values/time.js';
import { EXIT } from '../exit-status.js';
import { byteSize, isoTime, print, warn } from '../print/terminal-text.js';

export interface FilesFlags {
  state?: string[];
  glob?: string;
  since?: string;
  until?: string;
  json?: boolean;
}

const LINES_PER_WRITE = 1000;

export async function filesCommand(configFile: string, flags: FilesFlags): Promise<number> {
  const config = await loadConfig(configFile);
  refuseForFeed(config, 'files', 'landfall status shows what is loaded.');
  const since = readTime('--since', flags.since, config.rules.timeZone) ?? -Infinity;
  const until = readTime('--until', flags.until, config.rules.timeZone) ?? Infinity;
  const matches = pathMatcher(flags.glob);
  await inspect(config, async (inspection) => {
    await compareWithSource(inspection);
    warn(inspection.warnings);
    const { ledger } = inspection.context;
    const origin = ledger.get('origin')!;
    const lines = flags.json ? [] : [row('STATE', 'TIME', 'SIZE', 'ROWS', 'PATH')];
    let count = 0;
    for (const file of ledger.listFiles()) {
      const path = file.state === 'waiting' ? file.key : (pathOf(origin, file.key) ?? file.key);
      if (flags.state?.includes(file.state) === false || !matches(path)) continue;
      if (timeOf(file) < since || timeOf(file) >= until) continue;
      count++;
      lines.push(flags.json ? asJson(path, file) : asText(path, file));
      if (lines.length >= LINES_PER_WRITE && !(await print(lines.splice(0)))) return;
    }
    await print(flags.json ? lines : [...lines, `(${plural(count, 'file')})`]);
  });
  return EXIT.done;
}

/** A folder stands for all that is in it. */
function pathMatcher(glob: string | undefined): (path: string) => boolean {
  if (glob === undefined) return () => true;
  const trimmed = glob.replace(/^\.\/|\/+$/g, '');
  if (trimmed === '') throw new ConfigError('--glob: give a pattern relative to the source, such as "2024/**".');
  const patterns = [trimmed, `${trimmed}/**`].map(compileGlob);
  return (path) => patterns.some((pattern) => pattern.test(path));
}

function readTime(flag: string, text: string | undefined, timeZone: string): number | undefined {
  if (text === undefined) return undefined;
  const microseconds = parseTimestamp(text, timeZone);
  if (microseconds !== undefined) return Number(microseconds) / 1000;
  try {
    return Date.now() - parseDuration(text);
  } catch {
    throw new ConfigError(
      `${flag}: expected a time such as 2024-05-01T08:30:00Z, or an age such as 2h, but found "${text}"`,
    );
  }
}

function timeOf({ state, recordedAt, modifiedAt }: ListedFile): number {
  return state === 'skipped' ? modifiedAt : (recordedAt ?? modifiedAt);
}

function reasonOf({ state, reason, cleanedAt }: ListedFile): string | null {
  if (state === 'skipped') return 'Present at the first start, and includeExistingFiles is false.';
  if (state !== 'changed') return reason;
  return cleanedAt === null
    ? 'Its new content is not loaded, as onChange is ignore. `landfall reload` loads it.'
    : 'It was cleaned, and is back in the version that is already loaded.';
}

function asJson(path: string, file: ListedFile): string {
  const { state, size, batch, rows, rescuedRows, corruptRecords, droppedValues, cleanedAt, cleanedHow } = file;
  return JSON.stringify({
    path,
    state,
    reason: reasonOf(file),
    time: isoTime(timeOf(file)),
    size,
    modifiedAt: isoTime(file.modifiedAt),
    batch: batch || null,
    rows,
    rescuedRows,
    corruptRecords,
    droppedValues,
    cleanedAt: cleanedAt === null ? null : isoTime(cleanedAt),
    cleanedHow,
  });
}

function asText(path: string, file: ListedFile): string {
  const notes = [
    file.rescuedRows > 0 && plural(file.rescuedRows, 'rescued row'),
    file.corruptRecords > 0 && plural(file.corruptRecords, 'corrupt record'),
    file.droppedValues > 0 && plural(file.droppedValues, 'dropped value'),
    file.cleanedHow && `cleaned: ${file.cleanedHow}`,
    reasonOf(file),
  ].filter(Boolean);
  const name = notes.length > 0 ? `${path}  (${notes.join('; ')})` : path;
  return row(file.state, isoTime(timeOf(file)), byteSize(file.size), `${file.rows}`, name);
}

/** The widths are fixed, so that the list can stream. */
function row(state: string, time: string, size: string, rows: string, path: string): string {
  return [state.padEnd(11), time.padEnd(24), size.padStart(9), rows.padStart(9), path].join('  ');
}
