import { LandfallError, messageOf } from '../../errors.js';
import type { Column } from '../../values/types.js';
import {
  vectorOf,
  type Action,
  type AddFile,
  type DomainMetadata,
  type Metadata,
  type Protocol,
  type RemoveFile,
  type Transaction,
} from './actions.js';
import { assertReadable, type TableTraits } from './features.js';
import { decodeLogPath } from './paths.js';
import { parseSchemaString, PHYSICAL_NAME, toColumns, type DeltaField } from './schema-string.js';

/** A table at one version. It never changes. */
export interface Snapshot extends TableTraits {
  version: number;
  tableId: string;
  columns: Column[];
  partitionColumns: string[];
  metadata: Metadata;
  /** By application id. */
  transactions: ReadonlyMap<string, Transaction>;
  domains: ReadonlyMap<string, DomainMetadata>;
  /** The live files, oldest first. */
  files: ReadonlyMap<string, AddFile>;
  /** Removed files. Expired ones may linger until the next checkpoint; `unexpiredTombstones` leaves them out. */
  tombstones: ReadonlyMap<string, RemoveFile>;
  /**
   * The partition columns have changed since the last log checkpoint. Delta's kernel parses the partition values of removed
   * files too, by today's types, and so cannot read the table until there is a new one.
   */
  needsCheckpoint: boolean;
  /** Present if the fields go by a writer's own names for them: see `underKnownNames`. */
  knownNames?: Record<string, string>;
}

/** Replays actions, oldest first, on top of a snapshot or of nothing. It is spent once it has given its snapshot. */
export class Replay {
  private protocol: Protocol | undefined;
  private metadata: Metadata | undefined;
  private needsCheckpoint: boolean;
  private readonly transactions: Map<string, Transaction>;
  private readonly domains: Map<string, DomainMetadata>;
  private readonly files: Map<string, AddFile>;
  private readonly tombstones: Map<string, RemoveFile>;

  constructor(
    private readonly url: string,
    base?: Snapshot,
  ) {
    this.protocol = base?.protocol;
    this.metadata = base?.metadata;
    this.needsCheckpoint = base?.needsCheckpoint ?? false;
    this.transactions = new Map(base?.transactions);
    this.domains = new Map(base?.domains);
    this.files = new Map(base?.files);
    this.tombstones = new Map(base?.tombstones);
  }

  apply(actions: Action[]): void {
    for (const { protocol, metaData, txn, domainMetadata, add, remove } of actions) {
      if (protocol) this.protocol = protocol;
      if (metaData && this.metadata)
        this.needsCheckpoint ||= this.partitioningOf(metaData) !== this.partitioningOf(this.metadata);
      if (metaData) this.metadata = metaData;
      if (txn) this.transactions.set(txn.appId, { ...txn, lastUpdated: txn.lastUpdated ?? undefined });
      if (domainMetadata?.removed) this.domains.delete(domainMetadata.domain);
      else if (domainMetadata) this.domains.set(domainMetadata.domain, domainMetadata);
      if (remove) {
        this.files.delete(keyOf(remove));
        this.tombstones.set(keyOf(remove), remove);
      }
      if (add) {
        this.tombstones.delete(keyOf(add));
        this.files.set(keyOf(add), add);
      }
    }
  }

  snapshot(version: number): Snapshot {
    const { url, protocol, metadata, transactions, domains, files, tombstones } = this;
    if (!protocol || !metadata) {
      throw new LandfallError(
        `The log of the Delta table ${url} has no ${protocol ? 'metaData' : 'protocol'} action. Restore it from a backup.`,
      );
    }
    const schema = this.explained(() => parseSchemaString(metadata.schemaString));
    const traits = { url, protocol, schema, configuration: metadata.configuration ?? {} };
    assertReadable(traits);
    const columns = this.explained(() => toColumns(schema));
    return {
      ...traits,
      version,
      tableId: metadata.id,
      columns,
      partitionColumns: metadata.partitionColumns ?? [],
      metadata,
      transactions,
      domains,
      files,
      tombstones,
      needsCheckpoint: this.needsCheckpoint,
    };
  }

  private partitioningOf({ partitionColumns, schemaString }: Metadata): string {
    if (!partitionColumns?.length) return '';
    const { fields } = this.explained(() => parseSchemaString(schemaString));
    const outline = (field: DeltaField): unknown[] => [field.type, field.metadata?.[PHYSICAL_NAME] ?? field.name];
    return JSON.stringify(partitionColumns.map((name) => fields.filter((field) => field.name === name).map(outline)));
  }

  private explained<T>(read: () => T): T {
    try {
      return read();
    } catch (error) {
      throw new LandfallError(`Cannot read the schema of the Delta table ${this.url}: ${messageOf(error)}.`);
    }
  }
}

/** A file's key in `files` and `tombstones`. */
export function keyOf(file: AddFile | RemoveFile): string {
  const vector = vectorOf(file);
  return (
    decodeLogPath(file.path) + (vector ? `\0${vector.storageType}${vector.pathOrInlineDv}@${vector.offset ?? ''}` : '')
  );
}
