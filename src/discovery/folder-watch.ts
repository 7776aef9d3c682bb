/** One watch on one folder, through chokidar. */
import { FSWatcher } from 'chokidar';
import { LandfallError } from '../errors.js';

/**
 * By itself chokidar watches each file, and answers each event by reading and statting the whole folder; `ignored`
 * spares it only the first. Its raw events already name the entry, so this never lets it read. The hook is not
 * documented, which is why package.json pins chokidar's version.
 */
class NonReadingWatcher extends FSWatcher {
  override _throttle(...args: Parameters<FSWatcher['_throttle']>): ReturnType<FSWatcher['_throttle']> {
    return args[0] === 'readdir' ? false : super._throttle(...args);
  }
}

export interface FolderWatch {
  /** Resolves once events flow, or the watch is closed. */
  ready: Promise<void>;
  close(): void;
}

/** `cameOrWent` is false when an entry was only written to. */
export function watchEntries(
  folder: string,
  onEntry: (name: string, cameOrWent: boolean) => void,
  onError: (error: unknown) => void,
): FolderWatch {
  const watcher = new NonReadingWatcher({ atomic: false, ignoreInitial: true, ignorePermissionErrors: true });
  if (watcher.options.usePolling) throw new LandfallError('chokidar is set to poll, which names no files');
  let onReady: () => void;
  const ready = new Promise<void>((resolve) => (onReady = resolve));
  watcher.on('ready', () => onReady());
  watcher.on('error', onError);
  watcher.on('raw', (event, name) => name && onEntry(name, event === 'rename'));
  watcher.add(folder);
  return {
    ready,
    close(): void {
      onReady();
      watcher.close().catch(onError);
    },
  };
}
