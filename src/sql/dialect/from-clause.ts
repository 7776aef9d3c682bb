/** Translates what follows FROM: tables, time travel, lateral views and APPLY. */
import { quoteIdentifier } from '../../engine/sql.js';
import { withoutSecrets } from '../secrets.js';
import { stableConjuncts } from './conjuncts.js';
import { translateExpression } from './expression.js';
import { generatorItems, isGenerator } from './generators.js';
import { KEYWORDS } from './keywords.js';
import { columnsOf } from './probes.js';
import { placeTag, type Scope } from './scope.js';
import { openJson, openRowset } from './synapse.js';
import { expected, is, nameOf, spelling, split, startsWith, tokenize, type Token } from './tokens.js';

const JOIN_WORDS = [
  'JOIN',
  'INNER',
  'LEFT',
  'RIGHT',
  'FULL',
  'CROSS',
  'OUTER',
  'NATURAL',
  'SEMI',
  'ANTI',
  'LATERAL',
  ',',
];

export class FromClause {
  private at = 0;
  /** For each join with USING or NATURAL, the last first. Each may throw TypeWanted. */
  private readonly shared: (() => string[])[] = [];

  constructor(
    private readonly tokens: Token[],
    private readonly scope: Scope,
    /** The query's WHERE clause. */
    private readonly where: Token[] = [],
  ) {}

  translate(): string {
    const { tokens } = this;
    let sql = this.source();
    while (this.at < tokens.length) {
      const token = tokens[this.at]!;
      if (this.take('LATERAL', 'VIEW')) sql += ` CROSS JOIN LATERAL ${this.lateralView()}`;
      else if (this.take('CROSS', 'APPLY')) sql += ` CROSS JOIN LATERAL ${this.source()}`;
      else if (this.take('OUTER', 'APPLY')) sql += ` LEFT JOIN LATERAL ${this.source()} ON true`;
      else if (this.take('LEFT', 'SEMI') || this.take('LEFT', 'ANTI')) sql += ` ${tokens[this.at - 1]!.text}`;
      else if (this.take(',') || this.take('JOIN')) {
        const left = /^(.*) NATURAL(?: \w+){0,2}$/is.exec(sql)?.[1];
        const right = `${this.take('LATERAL') ? 'LATERAL' : ''} ${this.source()}`;
        if (left !== undefined) this.shared.unshift(() => this.namesInBoth(left, right));
        const using = is(tokens[this.at], 'USING') ? tokens[this.at + 1]?.inner : undefined;
        if (using) this.shared.unshift(() => split(using).map(([name]) => nameOf(name!)));
        sql += ` ${token.text} ${right}`;
      } else if (this.joinsAt(this.at)) sql += ` ${tokens[this.at++]!.text}`;
      else {
        const start = this.at;
        while (this.at < tokens.length && !this.joinsAt(this.at)) this.at++;
        const rest = tokens
          .slice(start, this.at)
          .map((each, at) => (is(tokens[start + at - 1], 'PIVOT') ? withAliases(each) : each));
        sql += translateExpression(rest, { ...this.scope, isPivot: rest.some((each) => is(each, 'PIVOT')) });
      }
    }
    return sql;
  }

  get hasSharedColumns(): boolean {
    return this.shared.length > 0;
  }

  /** After `translate`: the columns that its joins share, in Spark's order. Throws TypeWanted. */
  sharedColumns(): string[] {
    const names = this.shared.flatMap((each) => each());
    return [...new Map(names.map((name) => [name.toLowerCase(), name])).values()];
  }

  private namesInBoth(...sources: [string, string]): string[] {
    const [left, right] = sources.map((source) => columnsOf(`FROM ${source}`, this.scope).map(({ name }) => name));
    return left!.filter((name) => right!.some((other) => other.toLowerCase() === name.toLowerCase()));
  }

  private joinsAt(at: number): boolean {
    const { tokens } = this;
    return (
      is(tokens[at], ...JOIN_WORDS) &&
      !is(tokens[at - 1], '.', ':') &&
      !(is(tokens[at], 'LEFT', 'RIGHT') && tokens[at + 1]?.kind === '(')
    );
  }

  private take(...texts: string[]): boolean {
    const found = startsWith(this.tokens, this.at, ...texts);
    if (found) this.at += texts.length;
    return found;
  }

  private next(what: string, ...kinds: Token['kind'][]): Token {
    const token = this.tokens[this.at];
    if (!token || (kinds.length > 0 && !kinds.includes(token.kind))) expected(what, token, this.tokens[this.at - 1]!);
    return this.tokens[this.at++]!;
  }

  private source(): string {
    const { tokens, scope } = this;
    const first = this.next('a table');
    const isCall = first.kind === 'word' && tokens[this.at]?.kind === '(';
    if (is(first, 'VALUES')) return this.values();
    if (isGenerator(tokens, this.at - 1)) {
      const group = this.next('(');
      const alias = this.alias() ?? scope.uniqueName();
      const names = tokens[this.at]?.kind === '(' ? split(this.next('(').inner).map(([name]) => nameOf(name!)) : [];
      return `(SELECT ${generatorItems(first, group, names, false, scope)}) AS ${alias}`;
    }
    if (first.kind === '(') {
      const isQuery =
        is(first.inner[0], 'SELECT', 'WITH', 'FROM', 'VALUES', 'DESCRIBE', 'SUMMARIZE', 'PIVOT') ||
        first.inner[0]?.kind === '(';
      return this.named(
        `(${isQuery ? scope.translate(first.inner, scope) : new FromClause(first.inner, scope).translate()})`,
      );
    }
    return placeTag(first) + (isCall ? this.tableFunction(first, this.next('(')) : this.table(first));
  }

  private values(): string {
    const rows: string[] = [];
    const first = this.tokens[this.at];
    // DuckDB numbers the columns from 0.
    const names = (first?.kind === '(' ? split(first.inner) : [first]).map((_, at) => `col${at + 1}`);
    do {
      const row = this.next('a row');
      rows.push(`(${this.scope.translate(row.kind === '(' ? row.inner : [row], this.scope)})`);
    } while (this.take(','));
    return this.named(`(FROM (VALUES ${rows.join(', ')}) AS landfall_values(${names.join(', ')}))`);
  }

  private tableFunction(name: Token, group: Token): string {
    const { scope } = this;
    if (is(name, 'OPENROWSET', 'OPENJSON')) {
      const columns = this.take('WITH') ? this.next('columns in brackets', '(') : undefined;
      return this.named((is(name, 'OPENJSON') ? openJson : openRowset)(group, columns, scope));
    }
    if (!is(name, 'CLOUD_FILES_STATE'))
      return this.named(
        `${name.text}(${split(group.inner)
          .map((tokens) => this.argument(tokens))
          .join(',')})`,
      );
    const [argument = expected("a pipeline's name", undefined, name)] = is(group.inner[0], 'TABLE')
      ? (group.inner[1]?.inner ?? [])
      : group.inner;
    const view = scope.uniqueName();
    scope.relations.push({ kind: 'filesState', name: nameOf(argument), view, offset: name.start });
    return this.named(view);
  }

  /** A table function of DuckDB's takes options as `name = value`. */
  private argument(tokens: Token[]): string {
    const isOption = tokens[0]!.kind === 'word' && is(tokens[1], '=') && !is(tokens[2], '>');
    return isOption
      ? `${tokens[0]!.text} = ${this.scope.translate(tokens.slice(2), this.scope)}`
      : this.scope.translate(tokens, this.scope);
  }

  private table(first: Token): string {
    const parts = [nameOf(first)];
    while (this.take('.')) parts.push(nameOf(this.next('a name')));
    this.scope.aliases.add(parts.at(-1)!.toLowerCase());
    const travel = this.timeTravel();
    const [format = '', path] = parts;
    const kind =
      parts.length === 2 ? (['delta', 'parquet'] as const).find((known) => known === format.toLowerCase()) : undefined;
    if (!kind && !travel && !this.scope.tables.includes(parts.join('.').toLowerCase()))
      return this.named(first.text[0] === "'" ? first.text : parts.map(quoteIdentifier).join('.'));
    if (kind === 'parquet' && travel) expected('a Delta table', first, first);
    const view = this.scope.uniqueName();
    const alias = this.alias() ?? (kind ? view : quoteIdentifier(parts.at(-1)!));
    const place = { view, offset: first.start, ...travel, filters: { alias, conditions: this.conditionsOn(first) } };
    this.scope.relations.push(
      kind ? { kind, path: path!, ...place } : { kind: 'table', name: parts.join('.'), ...place },
    );
    return `${view} AS ${alias}`;
  }

  /** WHERE can skip a table's files only if no join brings back rows without it, nor is a column renamed. */
  private conditionsOn(table: Token): string[] {
    const isPlain =
      this.tokens[this.at]?.kind !== '(' &&
      !this.tokens.some((token) => is(token, 'RIGHT', 'FULL', 'POSITIONAL', 'PIVOT', 'UNPIVOT', 'TABLESAMPLE'));
    const isInner = !this.tokens.some((token) => is(token, 'LEFT', 'OUTER', 'SEMI', 'ANTI', 'ASOF'));
    return (table === this.tokens[0] || isInner) && isPlain
      ? stableConjuncts(this.where).map((tokens) => translateExpression(tokens, this.scope))
      : [];
  }

  private timeTravel(): { version: number } | { timestamp: string } | undefined {
    if (this.take('TIMESTAMP', 'AS', 'OF')) return { timestamp: nameOf(this.next('a time in quotes', 'string')) };
    if (!this.take('VERSION', 'AS', 'OF') && !this.take('@')) return undefined;
    const token = this.next('a version');
    return {
      version: Number(/^v?(\d{1,15})$/i.exec(nameOf(token))?.[1] ?? expected('a version number', token, token)),
    };
  }

  /** `LATERAL VIEW [OUTER] explode(x) [alias] [AS] a, b` */
  private lateralView(): string {
    const isOuter = this.take('OUTER');
    if (!isGenerator(this.tokens, this.at))
      expected(
        'explode, posexplode, inline, json_tuple or variant_explode',
        this.tokens[this.at],
        this.tokens[this.at - 1]!,
      );
    const [name, group] = [this.next('explode'), this.next('(')];
    const alias = (is(this.tokens[this.at], 'AS') ? undefined : this.alias()) ?? this.scope.uniqueName();
    const names: string[] = [];
    if (this.take('AS') || this.isName()) {
      do names.push(nameOf(this.next('a name')));
      while (this.take(','));
    }
    return `(SELECT ${generatorItems(name, group, names, isOuter, this.scope)}) AS ${alias}`;
  }

  private named(sql: string): string {
    const alias = this.alias();
    return alias === undefined ? sql : `${sql} AS ${alias}`;
  }

  private alias(): string | undefined {
    if (!this.take('AS') && !this.isName()) return undefined;
    const name = nameOf(this.next('a name'));
    this.scope.aliases.add(name.toLowerCase());
    return quoteIdentifier(name);
  }

  private isName(): boolean {
    const token = this.tokens[this.at];
    return token?.kind === 'word'
      ? !is(token, ...KEYWORDS, ...JOIN_WORDS, 'PIVOT', 'UNPIVOT', 'TABLESAMPLE', 'ASOF')
      : token?.kind === 'backticked' || token?.text[0] === '"' || token?.kind === '[';
  }
}

/** Several aggregates of a PIVOT are part of its columns' names, which DuckDB would take from their translation. */
function withAliases(pivot: Token): Token {
  const end = pivot.inner.findIndex((token) => is(token, 'FOR'));
  const aggregates = split(pivot.inner.slice(0, end));
  if (end < 0 || aggregates.length < 2) return pivot;
  const inner = pivot.inner.flatMap((token) => {
    const call = aggregates.find((each) => each.at(-1) === token && token.kind === '(');
    if (!call) return token;
    const alias = tokenize(`AS \`${withoutSecrets(spelling(call)).replaceAll('`', '``')}\``);
    return [token, ...alias.map((each) => ({ ...each, start: token.end, end: token.end }))];
  });
  return { ...pivot, inner };
}
