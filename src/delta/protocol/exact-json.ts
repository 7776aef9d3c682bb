/** The log's JSON, in which a long keeps every digit. JSON.parse rounds those past 2^53. */
import { randomUUID } from 'node:crypto';

/** Stands before the digits while they travel as a string. No text of a table can hold it. */
const PREFIX = `${randomUUID()}:`;
const TOKENS = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const TRAVELLING = new RegExp(`"${PREFIX}(-?\\d+)"`, 'g');

/** Takes the place of a number that a double cannot hold, and counts as the nearest double in arithmetic. */
class Long {
  constructor(private readonly digits: string) {}

  valueOf(): number {
    return Number(this.digits);
  }

  toString(): string {
    return this.digits;
  }

  toJSON(): string {
    return PREFIX + this.digits;
  }
}

/** A value for the log. `String` gives its digits. */
export function exactLong(value: bigint): number {
  return Number.isSafeInteger(Number(value)) ? Number(value) : (new Long(String(value)) as unknown as number);
}

export function parseExact(json: string): unknown {
  if (!/[:,[]\s*-?\d{16}/.test(json)) return JSON.parse(json);
  const quoted = json.replace(TOKENS, (token) => (/^-?\d{16,}$/.test(token) ? `"${PREFIX}${token}"` : token));
  return JSON.parse(quoted, (_, value: unknown) =>
    typeof value === 'string' && value.startsWith(PREFIX) ? exactLong(BigInt(value.slice(PREFIX.length))) : value,
  );
}

export function stringifyExact(value: unknown): string {
  return JSON.stringify(value).replace(TRAVELLING, '$1');
}
