/** One call of a function, with its arguments in the forms that translations need. */
import { ConfigError } from '../../errors.js';
import { asNumber, cast } from '../dialect/casts.js';
import { mayFail } from '../dialect/logic.js';
import type { Scope, Sql } from '../dialect/scope.js';
import { DATE, DOUBLE, INT, isNumber, isTime, STRING, TIMESTAMP, typeName, type SqlType } from '../dialect/sql-type.js';
import { expected, is, nameOf, OperandTypeError, split, SqlError, startsWith, type Token } from '../dialect/tokens.js';
import { clockOf } from '../dialect/value-text.js';

/** A plain string has the type that the function's form declares. */
export type Translator = (call: Call) => Sql | string;

/** By form, such as `substring|substr(text, position[, length]): STRING`. The form gives the names, the arity and the result's type. */
export type Declarations = Record<string, Translator>;

/** Thrown for a bare NULL in place of an array or map. The whole call is then NULL. */
export class NullArgument extends Error {}

/** What may stand around the arguments of an aggregate or window function. */
export interface Clauses {
  /** FILTER and OVER. */
  after: string;
  /** The condition of FILTER, if it can be asked twice. */
  filter?: string | undefined;
  orderBy: Token[] | undefined;
  ignoresNulls: boolean;
}

export class Call {
  readonly args: Token[][];
  readonly isDistinct: boolean;
  readonly clauses: Clauses;
  private readonly translated: Sql[] = [];

  constructor(
    readonly name: Token,
    readonly group: Token,
    readonly scope: Scope,
    outer: Clauses,
  ) {
    let { inner } = group;
    this.isDistinct = is(inner[0], 'DISTINCT');
    if (is(inner[0], 'DISTINCT', 'ALL')) inner = inner.slice(1);
    const mentionsNulls = is(inner.at(-1), 'NULLS') && is(inner.at(-2), 'IGNORE', 'RESPECT');
    const ignoresNulls = outer.ignoresNulls || (mentionsNulls && is(inner.at(-2), 'IGNORE'));
    if (mentionsNulls) inner = inner.slice(0, -2);
    const isQuery = is(inner[0], 'SELECT', 'WITH');
    const order = isQuery ? -1 : inner.findIndex((_, at) => startsWith(inner, at, 'ORDER', 'BY'));
    this.clauses = { ...outer, orderBy: order < 0 ? outer.orderBy : inner.slice(order), ignoresNulls };
    this.args = isQuery ? [inner] : split(order < 0 ? inner : inner.slice(0, order));
  }

  get count(): number {
    return this.args.length;
  }

  has(at: number): boolean {
    return at < this.args.length;
  }

  /** Reads `substring(s FROM 2 FOR 3)` and its kin as if commas stood for these words. */
  splitAt(...words: string[]): this {
    const [only] = this.args;
    if (this.count !== 1 || !only!.some((token) => is(token, ...words))) return this;
    this.args.splice(0, 1, []);
    for (const token of only!) {
      if (is(token, ...words)) this.args.push([]);
      else this.args.at(-1)!.push(token);
    }
    return this;
  }

  arg(at: number): Sql {
    const tokens = this.args[at] ?? this.fail(`${this.name.text} needs at least ${at + 1} arguments.`);
    return (this.translated[at] ??= this.scope.operand(tokens, this.scope));
  }

  all(from: number = 0): Sql[] {
    return this.args
      .map((_, at) => at)
      .slice(from)
      .map((at) => this.arg(at));
  }

  sql(at: number): string {
    return this.arg(at).text;
  }

  type(at: number): SqlType {
    return this.scope.typeOf(this.arg(at), this.scope);
  }

  as(at: number, type: SqlType, isTry: boolean = false): string {
    if (isNumber(type) && this.type(at).kind === 'interval')
      throw new OperandTypeError(
        `${this.name.text} takes no interval. Cast it to a number first.`,
        this.args[at]![0]!.start,
      );
    return cast(this.arg(at), type, this.scope, isTry).text;
  }

  text(at: number): string {
    return this.as(at, STRING);
  }

  int(at: number): string {
    return this.as(at, INT);
  }

  double(at: number): string {
    return this.as(at, DOUBLE);
  }

  number(at: number): Sql & { type: SqlType } {
    return asNumber(this.arg(at), this.scope);
  }

  date(at: number): string {
    return this.as(at, DATE);
  }

  /** A date, time or text as the clock in UTC. */
  clock(at: number): string {
    const type = this.type(at);
    return isTime(type) ? clockOf(this.sql(at), type) : clockOf(this.as(at, TIMESTAMP), TIMESTAMP);
  }

  bytes(at: number): string {
    return this.type(at).kind === 'binary' ? this.sql(at) : `encode(${this.text(at)})`;
  }

  /** The argument's type, which must be of one of these kinds. */
  nested<Kind extends 'array' | 'map' | 'struct'>(at: number, ...kinds: Kind[]): SqlType & { kind: Kind } {
    const type = this.type(at);
    if (type.kind === 'null') throw new NullArgument();
    if (kinds.includes(type.kind as Kind)) return type as SqlType & { kind: Kind };
    throw new OperandTypeError(
      `${this.name.text} takes ${kinds.join(' or ')} here, not ${type.kind === 'variant' ? 'VARIANT. Cast it first' : typeName(type)}.`,
      this.args[at]![0]!.start,
    );
  }

  array(at: number): string {
    this.nested(at, 'array');
    return this.sql(at);
  }

  /** An argument that must be a string literal, read by a parser that throws ConfigError. */
  literal<T>(at: number, parse: (text: string) => T): T {
    const [{ literal, type }, token] = [this.arg(at), this.args[at]![0]!];
    if (literal === undefined || type?.kind !== 'string') expected('text in quotes', token, this.name);
    try {
      return parse(literal);
    } catch (error) {
      throw error instanceof ConfigError && !(error instanceof SqlError)
        ? new SqlError(`In this text, ${error.message}.`, token.start)
        : error;
    }
  }

  /** An argument that must be a whole number, true or false, written out. */
  constant(at: number): number {
    const { literal = '' } = this.arg(at);
    if (/^(?:-?\d+|true|false)$/.test(literal)) return literal === 'true' ? 1 : Number(literal) || 0;
    return expected('a whole number, true or false', this.args[at]![0], this.name);
  }

  /** A bare word such as DAY, or the same in quotes. In upper case. */
  word(at: number): string {
    const [token, ...others] = this.args[at]!;
    return others.length === 0 ? nameOf(token!).toUpperCase() : expected('a unit such as DAY', token, this.name);
  }

  isLambda(at: number): boolean {
    return is(this.args[at]?.[1], '->');
  }

  /** The body of a lambda, with `values` in place of its parameters. */
  lambda(at: number, ...values: Sql[]): Sql {
    const [head, , ...body] = this.args[at] ?? [];
    if (!this.isLambda(at) || body.length === 0) expected('a lambda such as x -> x + 1', head, this.name);
    const names = (head!.kind === '(' ? split(head!.inner) : [[head!]]).map(([name]) => nameOf(name!).toLowerCase());
    if (names.length > values.length) this.fail(`This lambda can take ${values.length} parameters.`);
    const scope = {
      ...this.scope,
      place: `${this.scope.place} ${JSON.stringify(values.map(({ type }) => type))}`,
      parameters: new Map([...this.scope.parameters, ...names.map((name, place) => [name, values[place]!] as const)]),
    };
    // A row such as (x, y) is a struct.
    const isRow = body.length === 1 && body[0]!.kind === '(' && split(body[0]!.inner).length > 1;
    return scope.operand(isRow ? [{ ...this.name, text: 'struct' }, ...body] : body, scope);
  }

  /** A name for a lambda's variable. It depends on the depth alone, so that equal expressions stay equal. */
  variable(role: string = 'item'): string {
    return `landfall_${role}_${this.scope.place.split(' [').length}`;
  }

  /** DuckDB's aggregate or window function of this name, with the call's DISTINCT, order and clauses. */
  aggregate(name: string, ...args: string[]): string {
    const { after, filter, orderBy, ignoresNulls } = this.clauses;
    // DuckDB works the arguments out for every row, and filters afterwards.
    const guarded = args.map((arg) =>
      filter && arg !== '*' && mayFail(arg) ? `CASE WHEN ${filter} THEN ${arg} END` : arg,
    );
    const order = orderBy ? this.scope.translate(orderBy, this.scope) : '';
    return `${name}(${this.isDistinct ? 'DISTINCT ' : ''}${guarded.join(', ')}${order}${ignoresNulls ? ' IGNORE NULLS' : ''})${after}`;
  }

  fail(message: string): never {
    throw new SqlError(message, this.name.start);
  }
}

/** The call as it is written, with its arguments translated. */
export const unchanged: Translator = (call) => call.aggregate(call.name.text, ...call.all().map(({ text }) => text));

const refusals = new WeakMap<Translator, string>();

/** For a name that DuckDB has with another meaning, and that Landfall cannot give Spark's. */
export function refused(reason: string): Translator {
  const translator: Translator = (call) => call.fail(`${call.name.text} is not supported. ${reason}`);
  refusals.set(translator, reason);
  return translator;
}

export function refusalOf(translator: Translator): string | undefined {
  return refusals.get(translator);
}
