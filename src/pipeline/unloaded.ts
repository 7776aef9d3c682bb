/** The last word of a run: what is in the landing zone and not in the table. */
import type { Context } from './context.js';
import { pathOf } from './file-keys.js';
import { plural, someOf } from './report.js';
import { commandText } from './shell-text.js';

const EXAMPLES = 3;

export function warnOfUnloaded({ config, ledger, logger }: Context): void {
  const unfinished = ledger.files.unfinished().map(({ key }) => pathOf(ledger.get('origin')!, key) ?? key);
  if (unfinished.length > 0)
    logger.info(
      { unfinishedLines: unfinished.length },
      `A last line is not loaded until it ends in a line break, in ${someOf(unfinished)}`,
    );
  const unloadedFiles = ledger.countUnloaded();
  if (unloadedFiles === 0) return;
  const counts = ledger.troubles.count();
  const troubled = (state: keyof typeof counts): [number, string[]] => [
    counts[state],
    ledger.troubles.first(state, EXAMPLES).map(({ key }) => pathOf(ledger.get('origin')!, key) ?? key),
  ];
  const counted = (paths: string[] = []): [number, string[]] => [paths.length, paths.slice(0, EXAMPLES)];
  const kinds: [string, number, string[]][] = [
    ['quarantined', ...troubled('quarantined')],
    ['changed since the load', ...troubled('changed')],
    ['still being written', ...counted(ledger.get('restless'))],
    ['that cannot be listed', ...counted(ledger.get('unlisted'))],
  ];
  const parts = kinds.flatMap(([kind, count, paths]) =>
    count === 0 ? [] : `${count} ${kind} (${paths.join(', ')}${count > paths.length ? ', ...' : ''})`,
  );
  const hint = ` ${commandText(config, 'files', '--state', 'quarantined,changed')} gives the reasons.`;
  logger.warn(
    { unloadedFiles },
    `${plural(unloadedFiles, 'file')} not in the table: ${parts.join('; ')}.${counts.quarantined + counts.changed > 0 ? hint : ''}`,
  );
}
