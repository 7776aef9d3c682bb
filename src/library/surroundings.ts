/** What a query can reach: the table or config that it was given, and paths that start there. */
import { statSync } from 'node:fs';
import { posix, resolve } from 'node:path';
import { Ledger } from '../checkpoint/ledger.js';
import { isCloudUrl, isFeedUrl, parseCloudUrl } from '../cloud-location.js';
import { refuseForFeed } from '../config/check-feed.js';
import { locate, reachedLike, splitSourcePath } from '../config/locations.js';
import type { PipelineConfig } from '../config/pipeline-config.js';
import { createFileFilter } from '../discovery/file-filter.js';
import { listFiles } from '../discovery/listing.js';
import { ConfigError, LandfallError } from '../errors.js';
import type { Dialect } from '../query/cells.js';
import type { FileState } from '../query/files-state.js';
import type { Surroundings } from '../query/session.js';
import type { ContainerPlace } from '../sql/dialect/scope.js';
import type { ObjectStore } from '../storage/object-store.js';
import { openStore } from '../storage/open-store.js';

export async function surroundingsOf(
  target: string | PipelineConfig,
  dialect: Dialect,
  version: number | undefined,
): Promise<Surroundings> {
  const config = typeof target === 'string' ? await configAt(target) : target;
  const base = config?.directory ?? resolve();
  const open = (path: string): Promise<ObjectStore> =>
    openStore(
      reachedLike(locate(path.replace(/(?<=.)\/+$/, ''), base), config ? [config.sink.root, config.source.root] : []),
    );
  return {
    dialect,
    tables: {
      [config?.name ?? 't']: { store: await (config ? openStore(config.sink.root) : open(target as string)), version },
    },
    openStore: open,
    findFiles: (path) => findFiles(path, base, open),
    readContainer: (place, take) => readContainer(place, config, take),
    filesState: (name) => filesState(name, config, base),
  };
}

/** Undefined for the path of a table. */
async function configAt(target: string): Promise<PipelineConfig | undefined> {
  const found = statSync(target, { throwIfNoEntry: false });
  const isConfig = found ? !found.isDirectory() : !isCloudUrl(target) && /\.ya?ml$/i.test(target);
  return isConfig ? (await import('../config/load-config.js')).loadConfig(target) : undefined;
}

/** The config's credentials serve its own account, unless the SQL has a key or sends the request elsewhere. */
async function readContainer(
  { account, database, container, endpoint, region, key }: ContainerPlace,
  config: PipelineConfig | undefined,
  take: (documents: string[]) => Promise<void>,
): Promise<void> {
  const url = `cosmos://${account}/${database}/${container}`;
  const own = config?.source.root;
  const borrowed =
    own && isFeedUrl(own.url) && parseCloudUrl(own.url)!.bucket === account && !endpoint ? own.storage : undefined;
  const regional = region && `https://${account}-${region}.documents.azure.com`;
  const storage = {
    ...(!key && borrowed),
    endpoint: endpoint ?? borrowed?.endpoint ?? regional,
    ...(key && { accountKey: key }),
  };
  const { CosmosContainer } = await import('../storage/cosmos/container.js');
  await (await CosmosContainer.open({ url, storage })).readAll(new AbortController().signal, take);
}

/** As in Synapse, a folder stands for the files directly in it. */
async function findFiles(
  path: string,
  base: string,
  open: Surroundings['openStore'],
): ReturnType<Surroundings['findFiles']> {
  const { root, glob } = splitSourcePath(path.replace(/(?<=.)\/+$/, ''), base);
  if (glob === undefined && isCloudUrl(root.url) && root.url.split('/').length > 3) {
    const [parent, name] = [await open(root.url.slice(0, root.url.lastIndexOf('/'))), posix.basename(root.url)];
    if (await parent.stat(name)) return { store: parent, paths: [name] };
  }
  const store = await open(root.url);
  const filter = createFileFilter({
    glob,
    pathGlobFilter: undefined,
    modifiedAfter: undefined,
    modifiedBefore: undefined,
  });
  const depth = glob?.includes('**') ? Infinity : (glob ?? '*').split('/').length;
  const paths: string[] = [];
  for await (const page of listFiles(store, filter))
    for (const file of page) if (file.path.split('/').length <= depth) paths.push(file.path);
  return { store, paths: paths.sort() };
}

function* filesState(name: string, config: PipelineConfig | undefined, base: string): Generator<FileState> {
  if (
    !config ||
    (name.toLowerCase() !== config.name.toLowerCase() && resolve(base, name) !== config.checkpointLocation)
  ) {
    throw new ConfigError(
      `cloud_files_state takes the name of the config that the query was given${config ? `, ${config.name}` : ''}.`,
    );
  }
  refuseForFeed(config, 'query with cloud_files_state', 'landfall status shows what is loaded.');
  const ledger = Ledger.openReadOnly(config.checkpointLocation, config);
  if (!ledger)
    throw new LandfallError(
      `There is no checkpoint at ${config.checkpointLocation}. Run the pipeline once on this machine.`,
    );
  try {
    for (const file of ledger.listFiles()) yield { ...file, path: `${config.source.root.url}/${file.key}` };
  } finally {
    ledger.close();
  }
}
