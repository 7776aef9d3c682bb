import type { SourceContext } from '../source.js';

/**
 * Runs a listing, and on a cloud loads beside it whenever a full batch waits. A local listing is quick and in no
 * order, so it ends first. `loadBatch` gives undefined when it found nothing to load.
 */
export async function listWhileLoading(
  { config, ledger, source, signal }: SourceContext,
  list: (onPage: () => void) => Promise<unknown>,
  loadBatch: () => Promise<unknown>,
): Promise<void> {
  const { maxFilesPerTrigger, maxBytesPerTrigger } = config.source;
  let listing = true;
  let loading: Promise<void> | undefined;
  let failure: { error: unknown } | undefined;

  const isDue = (): boolean =>
    listing && !signal.aborted && ledger.backlog.fillsBatch(Date.now(), maxFilesPerTrigger, maxBytesPerTrigger);
  const loadWhileDue = async (): Promise<void> => {
    while (isDue()) if (!(await loadBatch())) return;
  };
  const onPage = (): void => {
    if (failure) throw failure.error;
    if (source.localPath) return;
    loading ??= loadWhileDue()
      .catch((error: unknown) => void (failure = { error }))
      .finally(() => (loading = undefined));
  };

  try {
    await list(onPage);
  } finally {
    listing = false;
    await loading;
  }
  if (failure) throw failure.error;
}
