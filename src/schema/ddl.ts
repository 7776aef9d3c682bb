/** Parses Spark's DDL: types, whole schemas, schema hints and source paths. Bad text throws a ConfigError with the position. */
import { ConfigError } from '../errors.js';
import { isScalar, type Column, type DataType, type SimpleKind } from '../values/types.js';
import type { Hint } from './rules.js';

const SIMPLE_TYPES = new Map<string, SimpleKind>(
  Object.entries({
    STRING: 'string',
    VARCHAR: 'string',
    CHAR: 'string',
    BIGINT: 'long',
    LONG: 'long',
    INT: 'integer',
    INTEGER: 'integer',
    SMALLINT: 'short',
    SHORT: 'short',
    TINYINT: 'byte',
    BYTE: 'byte',
    FLOAT: 'float',
    REAL: 'float',
    DOUBLE: 'double',
    BOOLEAN: 'boolean',
    BINARY: 'binary',
    DATE: 'date',
    TIMESTAMP: 'timestamp',
    TIMESTAMP_LTZ: 'timestamp',
    TIMESTAMP_NTZ: 'timestamp_ntz',
    VARIANT: 'variant',
  } as const),
);

export function parseType(text: string): DataType {
  const reader = new DdlReader(text);
  return reader.whole(reader.type());
}

/** As `parseType`, with the length of each VARCHAR(n) and CHAR(n). */
export function parseTypeWithLengths(text: string): DataType {
  const reader = new DdlReader(text);
  reader.keepsLengths = true;
  return reader.whole(reader.type());
}

export function parseSchema(text: string): Column[] {
  const reader = new DdlReader(text);
  return reader.whole(reader.columns());
}

export function parseHints(text: string): Hint[] {
  if (text.trim() === '') return [];
  const reader = new DdlReader(text);
  return reader.whole(reader.list(() => ({ path: reader.path(), type: reader.fieldType() })));
}

/** A dotted source path. Backticks protect a dot; spaces need none. */
export function parsePath(text: string): string[] {
  const reader = new DdlReader(text, /[^.`]+/y);
  return reader.whole(reader.path());
}

class DdlReader {
  keepsLengths = false;
  private at = 0;

  constructor(
    private readonly text: string,
    private readonly bareName: RegExp = /[^\s.,:<>()`]+/y,
  ) {}

  whole<T>(result: T): T {
    if (this.match(/$/y) === undefined) this.fail('a comma or the end');
    return result;
  }

  list<T>(item: () => T): T[] {
    const items = [item()];
    while (this.match(/,/y)) items.push(item());
    return items;
  }

  path(): string[] {
    const path = [this.name()];
    while (this.match(/\./y)) path.push(this.name());
    return path;
  }

  columns(): Column[] {
    const columns = this.list(() => ({ name: this.name(), type: this.fieldType() }));
    const repeated = columns.find(({ name }, at) => columns.findIndex((other) => other.name === name) !== at);
    if (repeated) throw new ConfigError(`the field ${repeated.name} is given twice; remove one`);
    return columns;
  }

  fieldType(): DataType {
    this.match(/:/y);
    const type = this.type();
    if (this.match(/NOT\s+NULL\b/iy) && !this.keepsLengths)
      throw new ConfigError('NOT NULL cannot be kept, since a rescued value leaves NULL; remove it');
    this.match(/COMMENT\s+'(?:[^'\\]|\\.)*'/iy);
    return type;
  }

  type(): DataType {
    const start = this.at;
    const word = this.match(/\w+/y)?.toUpperCase() ?? '';
    if (word === 'ARRAY') return this.angled(() => ({ kind: 'array', element: this.type() }));
    if (word === 'STRUCT') return this.angled(() => ({ kind: 'struct', fields: this.columns() }));
    if (word === 'MAP') return this.angled(() => this.map());
    if (['DECIMAL', 'DEC', 'NUMERIC'].includes(word)) return this.decimal();
    const length = word.endsWith('CHAR') ? this.match(/\(\s*\d+\s*\)/y) : undefined;
    const kind = SIMPLE_TYPES.get(word);
    if (kind) return length && this.keepsLengths ? { kind, maxLength: Number(length.slice(1, -1)) } : { kind };
    this.at = start;
    return this.fail(
      'a type such as STRING, INT, BIGINT, DOUBLE, DECIMAL(p,s), BOOLEAN, DATE, TIMESTAMP, VARIANT, ARRAY<>, MAP<> or STRUCT<> (a name with spaces needs backticks)',
    );
  }

  private map(): DataType {
    const key = this.type();
    if (!isScalar(key) || key.kind === 'variant')
      throw new ConfigError('a MAP key cannot be nested; use a type such as STRING');
    if (!this.match(/,/y)) this.fail('a comma');
    return { kind: 'map', key, value: this.type() };
  }

  private decimal(): DataType {
    const digits = this.match(/\(\s*\d+\s*(?:,\s*\d+\s*)?\)/y)?.match(/\d+/g) ?? [];
    const [precision = 10, scale = 0] = digits.map(Number);
    if (precision < 1 || precision > 38 || scale > precision) {
      throw new ConfigError(
        `DECIMAL(${precision},${scale}) is out of range; use a precision of 1 to 38 and a scale no larger than it`,
      );
    }
    return { kind: 'decimal', precision, scale };
  }

  private angled(inner: () => DataType): DataType {
    if (!this.match(/</y)) this.fail('<');
    const type = inner();
    if (!this.match(/>/y)) this.fail('>');
    return type;
  }

  private name(): string {
    const quoted = this.match(/`(?:[^`]|``)*`/y);
    return quoted?.slice(1, -1).replaceAll('``', '`') ?? this.match(this.bareName) ?? this.fail('a field name');
  }

  private match(pattern: RegExp): string | undefined {
    while (/\s/.test(this.text.charAt(this.at))) this.at++;
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text)?.[0];
    if (found !== undefined) this.at += found.length;
    return found;
  }

  private fail(expected: string): never {
    const rest = this.text.slice(this.at, this.at + 30).trim();
    throw new ConfigError(
      `expected ${expected} at character ${this.at + 1}, but found ${rest ? `"${rest}"` : 'the end'}`,
    );
  }
}
