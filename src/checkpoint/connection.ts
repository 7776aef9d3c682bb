import type { Database, RunResult } from 'better-sqlite3';
import { LandfallError, messageOf } from '../errors.js';
import { damageNotice, isDamage, isDiskTrouble, setAside } from './damage.js';
import { CheckpointError, LedgerDamagedError } from './errors.js';

interface Query<Row> {
  run(...values: unknown[]): RunResult;
  get(...values: unknown[]): Row | undefined;
  all(...values: unknown[]): Row[];
  iterate(...values: unknown[]): Iterable<Row>;
}

/** An open database that prepares each statement once, and explains damage and a full disk. */
export class Connection {
  private readonly queries = new Map<string, Query<unknown>>();
  private damage: CheckpointError | undefined;

  constructor(private readonly db: Database) {}

  sql<Row = unknown>(text: string): Query<Row> {
    let query = this.queries.get(text);
    if (!query) this.queries.set(text, (query = this.prepare(text)));
    return query as Query<Row>;
  }

  atomically(work: () => void): void {
    this.guarded(() => this.db.transaction(work)());
  }

  /** From here on every statement fails, so nothing is decided on a ledger that cannot be trusted. */
  damaged(cause: unknown): CheckpointError {
    return (this.damage ??= this.db.readonly
      ? new CheckpointError(
          `The checkpoint ${this.db.name} is damaged (${messageOf(cause)}). Delete it and run the pipeline, which rebuilds it from the table.`,
        )
      : new LedgerDamagedError(damageNotice(this.db.name, cause), { cause }));
  }

  close(): void {
    if (!this.db.open) return;
    this.db.close();
    if (this.damage instanceof LedgerDamagedError) setAside(this.db.name);
  }

  private prepare(text: string): Query<unknown> {
    const statement = this.guarded(() => this.db.prepare(text));
    return {
      run: (...values) => this.guarded(() => statement.run(...values)),
      get: (...values) => this.guarded(() => statement.get(...values)),
      all: (...values) => this.guarded(() => statement.all(...values)),
      iterate: (...values) => this.guardedRows(this.guarded(() => statement.iterate(...values))),
    };
  }

  private *guardedRows(rows: Iterable<unknown>): Generator<unknown> {
    try {
      yield* rows;
    } catch (error) {
      throw this.explained(error);
    }
  }

  private guarded<Result>(work: () => Result): Result {
    if (this.damage) throw this.damage;
    try {
      return work();
    } catch (error) {
      throw this.explained(error);
    }
  }

  private explained(error: unknown): unknown {
    if (isDamage(error)) return this.damaged(error);
    if (!isDiskTrouble(error)) return error;
    return new LandfallError(
      `Cannot use the checkpoint ${this.db.name}: ${messageOf(error)}. Free space on its disk; the next try goes on from the last commit.`,
      { cause: error },
    );
  }
}
