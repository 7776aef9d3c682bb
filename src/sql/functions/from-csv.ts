/** from_csv. The whole text is one record, line ends and all. */
import { toInteger } from '../../values/numbers.js';
import type { ScalarType } from '../../values/types.js';
import { ObjectValue } from '../../values/value.js';
import { bytesField, decimalField, finished, floatField, timeField, type RecordOptions } from './record-fields.js';
import { readDouble } from './spark-numbers.js';

export interface CsvOptions extends RecordOptions {
  type: { kind: 'struct'; fields: { name: string; type: ScalarType }[] };
  sep: string;
  quote: string;
  escape: string;
  nullValue: string;
}

export function fromCsv(csv: string, options: CsvOptions): string | null {
  const cells = cellsOf(csv, options);
  const fields = options.type.fields.filter(({ name }) => name !== options.corruptField);
  const values = fields.map(({ type }, at) => {
    const cell = cells[at] ?? null;
    return cell === null || cell === options.nullValue ? null : cellText(cell, type, options);
  });
  const record = new ObjectValue(
    fields.map(({ name }) => name),
    values.map((value) => value ?? null),
  );
  const fits = csv === '' || (cells.length === fields.length && !values.includes(undefined));
  return finished(record, csv, fits ? undefined : 'This does not fit the schema of from_csv', options);
}

/** An empty cell without quotes is null. */
function cellsOf(csv: string, options: CsvOptions): (string | null)[] {
  const cells: (string | null)[] = [];
  for (let at = 0; at <= csv.length; at += options.sep.length) {
    const isQuoted = csv[at] === options.quote && at < csv.length - 1;
    const [start, from] = isQuoted ? quotedPart(csv, at + 1, options) : ['', at];
    const end = csv.indexOf(options.sep, from);
    at = end < 0 ? csv.length : end;
    const rest = csv.slice(from, at);
    // With more than quotes and white space after its closing quote, a cell keeps its own.
    const tail = rest.replace(/[\0- ]+$/, '');
    if (isQuoted)
      cells.push(
        tail.replaceAll(options.quote, '') === '' ? start + tail : options.quote + start + options.quote + rest,
      );
    else cells.push(rest || null);
  }
  return cells;
}

/** Its text, and the place after its closing quote. */
function quotedPart(csv: string, at: number, { quote, escape }: CsvOptions): [text: string, end: number] {
  let text = '';
  for (; at < csv.length; at++) {
    if (csv[at] === escape && (csv[at + 1] === quote || csv[at + 1] === escape)) at++;
    else if (csv[at] === quote) return [text, at + 1];
    else if (csv[at] === escape && at === csv.length - 1) continue;
    text += csv[at]!;
  }
  return [text, at];
}

function cellText(cell: string, type: ScalarType, options: CsvOptions): string | undefined {
  switch (type.kind) {
    case 'string':
      return cell;
    case 'binary':
      return bytesField(Buffer.from(cell));
    case 'boolean':
      return /^(?:true|false)$/i.test(cell) ? cell.toLowerCase() : undefined;
    case 'float':
    case 'double': {
      if (/^(?:-?Inf|\s*[+-]?(?:NaN|Infinity)\s*)$/.test(cell)) return cell.trim();
      const digits = /n/i.test(cell) ? undefined : readDouble(cell);
      return digits && floatField(digits, type.kind);
    }
    case 'decimal':
      return decimalField(cell, type);
    case 'variant':
      return undefined;
    case 'date':
    case 'timestamp':
    case 'timestamp_ntz':
      return timeField(cell, type.kind, options);
    default:
      return /^[+-]?\d+$/.test(cell) ? toInteger(String(BigInt(cell)), type.kind)?.toString() : undefined;
  }
}
