/** What a coordinator and its workers say to each other. Redis sees only a Ticket and the path of an Answer. */
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { PipelineConfig } from '../config/pipeline-config.js';
import type { ConvertJob } from '../convert/job.js';
import type { FileChecks } from '../convert/output/apply-checks.js';
import type { PieceResult, PieceTask } from '../convert/pieces/piece.js';
import type { AddFile } from '../delta/table.js';
import type { WriteTarget } from '../delta/write/write-target.js';
import type { Column } from '../values/types.js';

/** Paths, versions and a schema. The worker takes everything else, credentials included, from its own config. */
export interface Ticket {
  identity: Identity;
  task: Pick<PieceTask, 'splits' | 'schema' | 'goal' | 'rank'>;
  batch: Pick<
    ConvertJob,
    'rootFolders' | 'state' | 'tableColumns' | 'partitionBy' | 'compression' | 'ingestedAt' | 'isTrial'
  >;
  target: WriteTarget;
}

/** Statistics and messages show the user's data, so an answer travels through the table's store. */
export interface Answer extends PieceResult {
  stored?: { adds: AddFile[]; rows: number; columns: Column[]; fileChecks: FileChecks[]; warnings: string[] };
  /** A fault of the config, which no other worker would escape. */
  configError?: string;
}

export interface Identity {
  version: string;
  config: string;
}

export function identityOf({ source, sink, reader, rules, shape }: PipelineConfig): Identity {
  const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')) as {
    version: string;
  };
  const settings = [source.root.url, source.badRecords?.url, sink.root.url, sink.targetFileSize, reader, rules, shape];
  return { version, config: createHash('sha256').update(JSON.stringify(settings)).digest('hex').slice(0, 16) };
}

/** Why a worker may not take a ticket, if it may not. */
export function refusalOf(own: Identity, { identity }: Ticket): string | undefined {
  if (identity?.version !== own.version)
    return `this worker runs Landfall ${own.version}, but the coordinator ${identity?.version}. Run the same version on every host.`;
  return identity.config === own.config
    ? undefined
    : "this worker's config differs from the coordinator's in its paths, reader options, schema or transform. Give every host the same file.";
}
