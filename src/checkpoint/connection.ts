import type { Database, Statement } from 'better-sqlite3';

/** An open database that prepares each statement once. */
export class Connection {
  private readonly statements = new Map<string, Statement>();

  constructor(private readonly db: Database) {}

  sql<Row = unknown>(text: string): Statement<unknown[], Row> {
    let statement = this.statements.get(text);
    if (!statement) this.statements.set(text, (statement = this.db.prepare(text)));
    return statement as Statement<unknown[], Row>;
  }

  atomically(work: () => void): void {
    this.db.transaction(work)();
  }

  close(): void {
    this.db.close();
  }
}
