/** Output for people and for scripts, in which no file name or value can steer the terminal. */
import type { RescuedField } from '../../checkpoint/status.js';
import { plural } from '../../pipeline/report.js';

const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
const MAX_PADDING = 60;

/** The escapes are those of JSON, and of YAML between double quotes. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** Safe in YAML too, where `${` would otherwise read the environment. */
export function yamlString(text: string): string {
  return printable(JSON.stringify(text.replaceAll('${', () => '$${')));
}

/** Resolves once the lines are taken, and to false if the reader has gone. */
export function print(lines: string[]): Promise<boolean> {
  const text = lines.map((line) => `${printable(line)}\n`).join('');
  return new Promise((resolve) => process.stdout.write(text, (error) => resolve(!error)));
}

export function warn(warnings: string[]): void {
  for (const warning of new Set(warnings)) process.stderr.write(`${printable(warning)}\n`);
}

/** A message may have several lines. */
export function printError(message: string): void {
  process.stderr.write(`${message.split('\n').map(printable).join('\n')}\n`);
}

export function isoTime(time: number): string {
  return new Date(time).toISOString();
}

export function withIsoTime<Item extends { time: number }>(item: Item): Omit<Item, 'time'> & { time: string } {
  return { ...item, time: isoTime(item.time) };
}

export function byteSize(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return power === 0 ? `${bytes} B` : `${(bytes / 1000 ** power).toFixed(1)} ${'kMGT'[power - 1]}B`;
}

export function aligned(rows: string[][]): string[] {
  const cells = rows.map((row) => row.map(printable));
  const widths = (cells[0] ?? []).map((_, at) =>
    cells.reduce((most, row) => Math.min(MAX_PADDING, Math.max(most, row[at]!.length)), 0),
  );
  return cells.map((row) =>
    row
      .map((cell, at) => cell.padEnd(widths[at]!))
      .join('  ')
      .trimEnd(),
  );
}

/** Nothing, if there are no lines. */
export function section(title: string, lines: string[]): string[] {
  return lines.length === 0 ? [] : ['', title, ...lines.map((line) => `  ${line}`)];
}

export function rescueLines(fields: RescuedField[]): string[] {
  return fields.flatMap(({ path, reason, count, hint, advice }) => [
    `${path}: ${plural(count, 'value')}, ${reason}`,
    ...(hint === null ? [] : [`  schemaHints: ${yamlString(hint)}`]),
    `  ${advice}`,
  ]);
}
