import Sqlite, { type Database } from 'better-sqlite3';
import { refuseNewer } from './old-formats.js';

/** Entry n takes the ledger from format n to n + 1. Add entries; never edit a released one. Times are epoch milliseconds. */
const MIGRATIONS = [
  `
  CREATE TABLE facts (name TEXT PRIMARY KEY, json TEXT NOT NULL) WITHOUT ROWID;

  CREATE TABLE files (
    key TEXT PRIMARY KEY,
    version TEXT NOT NULL,      -- the one last loaded, quarantined or skipped
    size INTEGER NOT NULL,
    modified_at REAL NOT NULL,
    state TEXT NOT NULL CHECK (state IN ('loaded', 'quarantined', 'skipped')),
    loaded_version TEXT,        -- outlives the quarantine of a later version, as do the counts
    loaded_batch INTEGER,       -- the commit that holds loaded_version
    cleaned_at INTEGER,         -- when cleanSource dealt with loaded_version
    cleaned_how TEXT,           -- deleted, moved or gone
    changed_version TEXT,       -- seen, warned of and not loaded
    reason TEXT,
    rows INTEGER NOT NULL DEFAULT 0,
    rescued_rows INTEGER NOT NULL DEFAULT 0,
    corrupt_records INTEGER NOT NULL DEFAULT 0,
    dropped_values INTEGER NOT NULL DEFAULT 0,
    recorded_at INTEGER NOT NULL,
    batch INTEGER               -- 0 for the baseline; NULL while no manifest names the file
  ) WITHOUT ROWID;
  CREATE INDEX files_by_batch ON files (batch);
  CREATE INDEX files_to_clean ON files (loaded_batch, key) WHERE cleaned_at IS NULL AND loaded_batch IS NOT NULL;

  CREATE TABLE backlog (
    path TEXT PRIMARY KEY,
    version TEXT NOT NULL,
    size INTEGER NOT NULL,
    modified_at REAL NOT NULL,
    ready_at REAL NOT NULL,
    batch INTEGER               -- the open batch that has taken the file
  ) WITHOUT ROWID;
  CREATE INDEX backlog_by_age ON backlog (ready_at);
  CREATE INDEX backlog_by_batch ON backlog (batch) WHERE batch IS NOT NULL;

  CREATE TABLE batches (
    number INTEGER PRIMARY KEY,
    stamp INTEGER,              -- NULL while the batch is open
    started_at INTEGER NOT NULL,
    files INTEGER NOT NULL,
    bytes INTEGER NOT NULL,
    rows INTEGER NOT NULL DEFAULT 0,
    rescued_rows INTEGER NOT NULL DEFAULT 0,
    corrupt_records INTEGER NOT NULL DEFAULT 0,
    dropped_values INTEGER NOT NULL DEFAULT 0,
    quarantined_files INTEGER NOT NULL DEFAULT 0
  );

  CREATE TABLE schema_changes (
    batch INTEGER NOT NULL,
    column_name TEXT NOT NULL,
    source_path TEXT NOT NULL,
    type TEXT NOT NULL,
    file TEXT
  );

  CREATE TABLE rescues (
    source_path TEXT NOT NULL,
    reason TEXT NOT NULL,
    fitting_type TEXT NOT NULL,
    count INTEGER NOT NULL,
    last_batch INTEGER NOT NULL,
    PRIMARY KEY (source_path, reason, fitting_type)
  ) WITHOUT ROWID;
  `,
  `
  -- The schema state also has decimal marks and lastFolderKeys, which an older Landfall would pass over.
  ALTER TABLE files ADD COLUMN since INTEGER;       -- see Arrival; NULL for a load of format 1
  ALTER TABLE files ADD COLUMN first_at INTEGER;    -- see Arrival
  ALTER TABLE files ADD COLUMN also_under TEXT;     -- a JSON array; see Arrival
  ALTER TABLE files ADD COLUMN place TEXT;          -- where loaded_version really was, if a link led to it
  ALTER TABLE files ADD COLUMN retry TEXT;          -- of a quarantine; NULL for one of format 1
  ALTER TABLE files ADD COLUMN freed INTEGER NOT NULL DEFAULT 0;  -- the table says that cleanSource is removing it
  CREATE INDEX files_by_place ON files (place) WHERE place IS NOT NULL;
  CREATE INDEX files_being_cleaned ON files (key) WHERE freed AND cleaned_at IS NULL;
  CREATE INDEX files_in_trouble ON files (key) WHERE state = 'quarantined' OR changed_version IS NOT NULL;
  `,
  `
  ALTER TABLE files ADD COLUMN tail TEXT;           -- JSON; see TailMark
  ALTER TABLE files ADD COLUMN unfinished INTEGER NOT NULL DEFAULT 0;  -- the bytes of loaded_version after that position
  ALTER TABLE files ADD COLUMN screened TEXT;       -- JSON; see CheckCounts
  CREATE INDEX files_unfinished ON files (modified_at) WHERE unfinished > 0;
  ALTER TABLE batches ADD COLUMN filtered_rows INTEGER NOT NULL DEFAULT 0;
  ALTER TABLE batches ADD COLUMN dropped_rows INTEGER NOT NULL DEFAULT 0;
  CREATE TABLE failed_checks (name TEXT PRIMARY KEY, rows INTEGER NOT NULL) WITHOUT ROWID;
  `,
];

export const LEDGER_FORMAT = MIGRATIONS.length;

export function formatOf(db: Database): number {
  const format = db.pragma('user_version', { simple: true }) as number;
  refuseNewer(format, LEDGER_FORMAT, `The checkpoint ${db.name}`);
  return format;
}

export function migrate(db: Database): void {
  for (let format = formatOf(db); format < LEDGER_FORMAT; format++) {
    db.transaction((): void => {
      db.exec(MIGRATIONS[format]!);
      db.pragma(`user_version = ${format + 1}`);
    })();
  }
}

/** A copy in memory, for a reader that must not upgrade the file under an older Landfall that may be running on it. */
export function migratedCopy(db: Database): Database {
  const image = db.serialize();
  // These bytes of the header ask for a write-ahead log, which a database in memory cannot have.
  image[18] = image[19] = 1;
  const copy = new Sqlite(image);
  migrate(copy);
  return copy;
}
