/**
 * Spark's meaning depends on types, which only DuckDB's binder knows. So in place of an expression whose operand has no
 * known type, the translation has a probe: a call that cannot bind, and whose error names the type. Then it is made again.
 */
import { withoutMarks, type Scope, type Sql } from './scope.js';
import { parseDuckType, type SqlType } from './sql-type.js';

const ANSWER = /argument types 'pi\(STRUCT\(landfall_probe_(\d+) (.*)\)\)'\. You might/s;

/** Thrown for a type that is not known yet. The nearest expression catches it, and becomes the probe. */
export class TypeWanted extends Error {
  constructor(readonly probe: string) {
    super('A type was asked for outside an expression. This is a bug in Landfall.');
  }
}

export class Probes {
  private readonly types = new Map<string, SqlType>();
  private keys: string[] = [];
  /** The first probe of the translation that it can do without. */
  private optional: string | undefined;
  /** A probe takes its operand out of its expression, which may have been one of GROUP BY. */
  private ungrouped: string[] = [];

  /** Whether the last translation has any. */
  get areOpen(): boolean {
    return this.keys.length > 0;
  }

  beginTranslation(): void {
    this.keys = [];
    this.optional = undefined;
  }

  /** Equal SQL has one type in one place, so what GROUP BY has shown holds for SELECT. */
  typeOf(sql: string, place: string, mayNotBind: boolean): SqlType {
    const bare = withoutMarks(sql);
    const known = this.types.get(`${place} ${bare}`);
    if (known) return known;
    if (mayNotBind) this.optional ??= `${place} ${bare}`;
    const isUngrouped = this.ungrouped.includes(/(\w+)"?\)*$/.exec(bare)?.[1]?.toLowerCase() ?? '');
    throw new TypeWanted(
      `pi({landfall_probe_${this.keys.push(`${place} ${bare}`) - 1}: ${isUngrouped ? `first(${sql})` : sql}})`,
    );
  }

  /** Takes DuckDB's error for a translation. False if it says nothing about a probe. */
  learnFrom(message: string): boolean {
    const [, probe, type] = ANSWER.exec(message) ?? [];
    const key = this.keys[Number(probe)];
    if (key !== undefined) {
      this.types.set(key, parseDuckType(type!));
      this.ungrouped = [];
      return true;
    }
    const column = /column "?(\w+)"? must appear in the GROUP BY/.exec(message)?.[1]?.toLowerCase();
    if (column !== undefined && !this.ungrouped.includes(column)) this.ungrouped.push(column);
    else if (this.optional !== undefined) this.types.set(this.optional, { kind: 'other', name: '' });
    else return false;
    return true;
  }
}

/** Gives a probe in place of an expression that needs a type. `around` puts it where the operand would have stood. */
export function probing(make: () => Sql, around: (probe: string) => string = String): Sql {
  try {
    return make();
  } catch (error) {
    if (error instanceof TypeWanted) return { text: around(error.probe) };
    throw error;
  }
}

/** None if the query does not bind on its own. Throws TypeWanted. */
export function columnsOf(query: string, scope: Scope): { name: string; type: SqlType }[] {
  const row = scope.typeOf({ text: `(SELECT landfall_query FROM (${query}) AS landfall_query)` }, scope, true);
  return row.kind === 'struct' ? row.fields : [];
}
