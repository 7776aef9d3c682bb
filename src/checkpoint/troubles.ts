import type { Connection } from './connection.js';

export interface TroubledFile {
  key: string;
  state: 'quarantined' | 'changed';
  reason: string | null;
}

/** As the index files_in_trouble has it. */
const IN_TROUBLE = "(state = 'quarantined' OR changed_version IS NOT NULL)";
/** A cleaned file that is back in its loaded version is noted as changed too, but the table holds it. */
const UNLOADED = `${IN_TROUBLE} AND (state = 'quarantined' OR cleaned_at IS NULL)`;
const STATE = "iif(changed_version IS NULL, state, 'changed')";

/** The known files whose present content is not in the table. */
export class Troubles {
  constructor(private readonly db: Connection) {}

  count(): Record<TroubledFile['state'], number> {
    return this.db
      .sql<Record<TroubledFile['state'], number>>(
        `SELECT count(*) - count(changed_version) AS quarantined, count(changed_version) AS changed
         FROM files WHERE ${UNLOADED}`,
      )
      .get()!;
  }

  first(state: TroubledFile['state'], limit: number): TroubledFile[] {
    return this.db
      .sql<TroubledFile>(`SELECT key, ${STATE} AS state, reason FROM files WHERE ${UNLOADED} AND ${STATE} = ? LIMIT ?`)
      .all(state, limit);
  }

  /** Notes a try that changed nothing, and so has no commit. */
  triedAgain(key: string, reason: string, retry: string): void {
    this.db
      .sql("UPDATE files SET reason = ?, retry = ? WHERE key = ? AND state = 'quarantined'")
      .run(reason, retry, key);
  }

  /** Ends each quarantine and change that does not last. What was loaded under the path is remembered. */
  endUnless(lasts: (key: string) => boolean): void {
    const troubled = this.db.sql<{ key: string }>(`SELECT key FROM files WHERE ${IN_TROUBLE}`).all();
    const forget = this.db.sql("DELETE FROM files WHERE key = ? AND state = 'quarantined' AND loaded_version IS NULL");
    const restore = this.db.sql(`
      UPDATE files SET changed_version = NULL, reason = NULL, retry = NULL, version = coalesce(loaded_version, version),
        batch = coalesce(loaded_batch, batch), state = iif(state = 'quarantined', 'loaded', state)
      WHERE key = ?`);
    const ended = troubled.filter(({ key }) => !lasts(key));
    if (ended.length === 0) return;
    this.db.atomically((): void => {
      for (const { key } of ended) if (forget.run(key).changes === 0) restore.run(key);
    });
  }
}
