import type { FileVersion, Origin } from '../../checkpoint/records.js';
import { currentOrigin } from './source-root.js';
import type { SourceContext } from './source.js';

/**
 * Applies `includeExistingFiles` at the very first start, or the baseline that an earlier checkpoint left in the table.
 * `existing` finds what is there already. Gives the baseline's files if it was written now.
 */
export async function applyBaseline(
  context: SourceContext,
  existing: (origin: Origin) => Promise<FileVersion[]>,
): Promise<FileVersion[] | undefined> {
  const { config, ledger, history, signal } = context;
  if (ledger.get('firstStartAt') !== undefined) return undefined;
  const origin = currentOrigin(context);
  let baseline = await history.manifests.readBaseline();
  const isFirst = !baseline && !config.source.includeExistingFiles && !ledger.get('head');
  if (isFirst) {
    const files = await existing(origin);
    signal.throwIfAborted();
    baseline = await history.manifests.writeBaseline({ origin, files });
  }
  ledger.recordFirstStart(baseline?.origin ?? origin, baseline?.files ?? [], Date.now());
  return isFirst ? baseline!.files : undefined;
}
