/** A renamed pipeline keeps its history under its first name. A note in the table leads there, so `formerName` is needed once. */
import { CheckpointError } from '../../../checkpoint/errors.js';
import { isKnownFormat } from '../../../checkpoint/old-formats.js';
import type { PipelineConfig } from '../../../config/pipeline-config.js';
import type { DeltaTable } from '../../../delta/table.js';
import { ConfigError } from '../../../errors.js';
import { ObjectNotFoundError, readWhole, type ObjectStore } from '../../../storage/object-store.js';
import { Manifests } from './manifests.js';
import { appIdOf } from './pipeline-history.js';

const FORMAT = 1;

const pathOf = (name: string): string => `_landfall/${name}/renamed.json`;

/** With `writes`, a new `formerName` is noted in the table. */
export async function historyNameOf(
  { name, formerName, file }: PipelineConfig,
  sink: ObjectStore,
  table: DeltaTable,
  writes: boolean,
): Promise<string> {
  const noted = await readNote(sink, name);
  const former = formerName === undefined ? undefined : ((await readNote(sink, formerName)) ?? formerName);
  if (former === undefined || former === (noted ?? name)) return noted ?? name;

  const transactions = (await table.refresh())?.transactions;
  // The same config may also start a table from nothing.
  if (!transactions?.has(appIdOf(former)) && !(await new Manifests(sink, former).readBaseline())) return noted ?? name;
  if (noted !== undefined || transactions?.has(appIdOf(name))) {
    throw new ConfigError(
      `${file}: "${name}" already has a history in ${sink.urlOf('')}, so it cannot go on with that of "${formerName}". Remove formerName, or choose a name that is new to the table.`,
    );
  }
  if (writes) await sink.put(pathOf(name), Buffer.from(JSON.stringify({ format: FORMAT, historyName: former })));
  return former;
}

async function readNote(sink: ObjectStore, name: string): Promise<string | undefined> {
  const url = sink.urlOf(pathOf(name));
  let note: { format?: number; historyName?: unknown } | undefined;
  try {
    note = JSON.parse((await readWhole(sink, pathOf(name))).toString()) as typeof note;
  } catch (error) {
    if (error instanceof ObjectNotFoundError) return undefined;
    if (!(error instanceof SyntaxError)) throw error;
  }
  if (isKnownFormat(note?.format, FORMAT, url) && typeof note?.historyName === 'string') return note.historyName;
  throw new CheckpointError(`${url} is damaged. Delete it, and set formerName to the pipeline's first name.`);
}
