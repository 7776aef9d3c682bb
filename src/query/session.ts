/** One run of `landfall query`: a private database, the tables that have names in it, and the statements given to it. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { withPrivateDatabase } from '../engine/duckdb.js';
import { quoteIdentifier } from '../engine/sql.js';
import { installVariantReaders } from '../engine/variants.js';
import { messageOf } from '../errors.js';
import { foldCase } from '../schema/names.js';
import type { ContainerPlace, Relation } from '../sql/dialect/scope.js';
import { parseStatement, type Statement } from '../sql/dialect/statements.js';
import { split, SqlError, tokenize, type Token } from '../sql/dialect/tokens.js';
import { translate, type Translation } from '../sql/dialect/translate.js';
import { withVariables } from '../sql/dialect/variables.js';
import { installSparkFunctions } from '../sql/functions/spark-functions.js';
import { located } from '../sql/locate-error.js';
import type { ObjectStore } from '../storage/object-store.js';
import { withScratchFolder } from '../storage/scratch.js';
import type { Dialect } from './cells.js';
import { describeHistory, describeQuery, showTables } from './describe.js';
import { duckError, explained, withOwnTables, withVariantsNamed } from './errors.js';
import { execute, isPlainQuery, makesView, prepareQuery, type QueryResult } from './execute.js';
import { createFilesState, type FileState } from './files-state.js';
import { refuseSideEffects } from './side-effects.js';
import { snapshotOf, TableViews } from './table-views.js';

export interface NamedTable {
  store: ObjectStore;
  version?: number | undefined;
}

/** What a session knows of the world outside. */
export interface Surroundings {
  dialect: Dialect;
  tables: Record<string, NamedTable>;
  /** The values of `${name}`. */
  variables?: [name: string, value: string][];
  openStore(path: string): Promise<ObjectStore>;
  /** The files that a path or glob names. */
  findFiles(path: string): Promise<{ store: ObjectStore; paths: string[] }>;
  /** Hands over a container's documents as JSON, a page at a time. */
  readContainer(place: ContainerPlace, take: (documents: string[]) => Promise<void>): Promise<void>;
  filesState(name: string): Iterable<FileState>;
}

export function withSession<T>(surroundings: Surroundings, work: (session: Session) => Promise<T>): Promise<T> {
  return withScratchFolder((scratch) =>
    withPrivateDatabase(async (connection) => {
      if (surroundings.dialect === 'databricks') await installSparkFunctions(connection);
      installVariantReaders(connection);
      await connection.run('SET errors_as_json = true');
      return work(
        new Session(connection, surroundings, new TableViews(connection, scratch, surroundings.dialect === 'duckdb')),
      );
    }),
  );
}

export class Session {
  private readonly tables: Map<string, NamedTable>;
  /** The tables that are views under their own name, for the current statement. */
  private readonly shown = new Set<string>();
  private readonly variables: Map<string, string>;
  private translations = 0;

  constructor(
    private readonly connection: DuckDBConnection,
    private readonly surroundings: Surroundings,
    private readonly views: TableViews,
  ) {
    this.variables = new Map(surroundings.variables);
    this.tables = new Map(Object.entries(surroundings.tables).map(([name, table]) => [foldCase(name), table]));
  }

  /** Runs each statement in turn, and stops at the first error. A result streams, and is valid until `consume` ends. */
  async run(script: string, consume: (result: QueryResult) => Promise<void>): Promise<void> {
    const isVerbatim = this.surroundings.dialect === 'duckdb';
    let current = script;
    try {
      for (const tokens of split(tokenize(script, !isVerbatim), ';')) {
        for (const name of this.shown) await this.connection.run(`DROP VIEW IF EXISTS ${quoteIdentifier(name)}`);
        this.shown.clear();
        await this.views.beginStatement();
        const [start, end] = [tokens[0]!.start, tokens.at(-1)!.end];
        // Blanks in place of the earlier statements keep each position where the user sees it.
        current = script.slice(0, start).replace(/[^\n\t]/g, ' ') + script.slice(start, end);
        const filled = isVerbatim ? current : withVariables(current, this.variables);
        current = filled === current ? script : filled;
        const result = isVerbatim
          ? await this.read(script.slice(start, end), start)
          : await this.perform(parseStatement(tokenize(filled)));
        if (result) await consume(result);
      }
    } catch (error) {
      throw located(withVariantsNamed(error), current);
    }
  }

  interrupt(): void {
    this.connection.interrupt();
  }

  private async perform(statement: Statement): Promise<QueryResult | undefined> {
    switch (statement.kind) {
      case 'query': {
        const { sql, relations } = await this.translated(statement.tokens);
        const whole = (statement.prefix ?? '') + sql;
        const result = await this.read(whole);
        if (!result) this.views.keep(relations.map(({ view }) => view));
        return result;
      }
      case 'describe':
        return this.send((await this.translated(statement.tokens)).sql, describeQuery);
      case 'showTables':
        return showTables(this.connection, [...this.tables.keys()]);
      case 'set':
        return void this.variables.set(statement.name, statement.value);
      case 'history': {
        const { name, isPath, offset, limit } = statement;
        return describeHistory(
          isPath ? await this.surroundings.openStore(name) : this.table(name, offset).store,
          limit,
        );
      }
      case 'createTable': {
        const { name, location, ifExists, offset } = statement;
        const exists = this.tables.has(foldCase(name));
        if (exists && ifExists === 'keep') return undefined;
        const store = await this.surroundings.openStore(location);
        if (exists && ifExists === 'fail' && this.table(name, offset).store.urlOf('') !== store.urlOf('')) {
          throw new SqlError(`${name} already names another table. Write CREATE OR REPLACE TABLE.`, offset);
        }
        await snapshotOf(store, {});
        return void this.tables.set(foldCase(name), { store });
      }
    }
  }

  /** Its tables are declared, and have no rows yet. */
  private async translated(tokens: Token[]): Promise<Translation> {
    const bound = new Set<string>();
    const declare = async (relations: Relation[]): Promise<void> => {
      for (const relation of relations)
        if (!bound.has(relation.view) || relation.kind === 'table' || relation.kind === 'delta')
          await this.show(relation);
      for (const { view } of relations) bound.add(view);
    };
    const bind = async ({ sql, relations }: Translation): Promise<string | undefined> => {
      await declare(relations);
      return this.send(sql, (connection) => prepareQuery(connection, sql).then(() => undefined)).then(
        () => undefined,
        (error: unknown) => messageOf(error),
      );
    };
    const translation = await translate(tokens, bind, {
      prefix: `landfall_${this.translations++}_`,
      tables: [...this.tables.keys()],
    });
    await declare(translation.relations);
    return translation;
  }

  /** Fetches the files that the statement may need, and runs it. */
  private async read(sql: string, verbatimAt?: number): Promise<QueryResult | undefined> {
    refuseSideEffects(sql);
    let scans = isPlainQuery(sql) ? await this.views.plan(sql) : '';
    while (typeof scans === 'string' && (await this.showMissing(scans))) scans = await this.views.plan(sql);
    if (!makesView(sql)) await this.views.fill(typeof scans === 'string' ? undefined : scans);
    return this.send(sql, execute, verbatimAt);
  }

  private async send(sql: string, run: typeof execute, verbatimAt?: number): Promise<QueryResult | undefined> {
    refuseSideEffects(sql);
    try {
      return await run(this.connection, sql, this.surroundings.dialect);
    } catch (error) {
      const name = await this.showMissing(duckError(error).message);
      if (name === undefined) throw withOwnTables(explained(error, sql, verbatimAt), [...this.tables.keys()]);
      if (!makesView(sql)) await this.views.fillOne(name);
      return this.send(sql, run, verbatimAt);
    }
  }

  /** A table that is asked for by its bare name, as in PIVOT or in DuckDB's dialect, becomes a view only once DuckDB misses it. */
  private async showMissing(message: string): Promise<string | undefined> {
    const name = foldCase(/Table with name (.*) does not exist/.exec(message)?.[1] ?? '');
    const table = this.shown.has(name) ? undefined : this.tables.get(name);
    if (!table) return undefined;
    this.shown.add(name);
    await this.views.declare(name, table.store, { version: table.version });
    return name;
  }

  private async show(relation: Relation): Promise<void> {
    const { surroundings, views } = this;
    switch (relation.kind) {
      case 'table': {
        const { store, version } = this.table(relation.name, relation.offset);
        return views.declare(relation.view, store, { version, ...relation });
      }
      case 'delta':
        return views.declare(relation.view, await surroundings.openStore(relation.path), relation);
      case 'parquet': {
        const { store, paths } = await surroundings.findFiles(relation.path);
        if (paths.length === 0)
          throw new SqlError(
            `No file matches ${relation.path}. End a folder's path in /** to read its sub-folders too.`,
            relation.offset,
          );
        return views.parquet(relation.view, store, paths);
      }
      case 'cosmos':
        return views.documents(
          relation.view,
          (take) => surroundings.readContainer(relation.place, take),
          relation.asText,
        );
      case 'filesState':
        return createFilesState(this.connection, relation.view, surroundings.filesState(relation.name));
    }
  }

  private table(name: string, offset: number): NamedTable {
    const table = this.tables.get(foldCase(name));
    if (table) return table;
    throw new SqlError(
      `There is no Delta table named ${name}. Choose from: ${[...this.tables.keys()].join(', ')}.`,
      offset,
    );
  }
}
