/** Dates such as 26/08/2015 or 3.4.31 10:00, whose order of day and month is the writer's choice. */
import { datePattern } from './date-pattern.js';

const LOCAL_DATE = /^\d\d?([/.-])\d\d?\1(\d{4}|\d\d)(?:$|([ T])\d)/;
const TIMES = ['HH:mm', 'HH:mm:ss', 'H:mm[:ss][.SSSSSS]', 'h:mm[:ss] a'];

export function isLocalDate(text: string): boolean {
  return LOCAL_DATE.test(text);
}

/** The patterns that read all the texts: one with the day first, one with the month first, both or none. */
export function localDatePatterns(texts: string[]): string[] {
  const [, separator, year] = LOCAL_DATE.exec(texts[0] ?? '') ?? [];
  if (year === undefined) return [];
  const gap = texts.map((text) => LOCAL_DATE.exec(text)?.[3]).find(Boolean);
  const times = gap ? TIMES.map((time) => (gap === 'T' ? "'T'" : gap) + time) : [''];
  const endings = [...times, ...times.map((time) => `[${time}]`)].map((time) => 'y'.repeat(year.length) + time);
  const readsAll = (pattern: string): boolean => texts.every((text) => datePattern(pattern).parse(text));
  const orders = [
    [`dd${separator}MM`, `d${separator}M`],
    [`MM${separator}dd`, `M${separator}d`],
  ];
  return orders.flatMap(
    (starts) => starts.flatMap((start) => endings.map((ending) => start + separator + ending)).find(readsAll) ?? [],
  );
}
