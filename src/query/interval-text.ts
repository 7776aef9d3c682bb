/** An interval as Databricks' clients print it. DuckDB has one type for all three kinds, so the value tells which. */

interface Parts {
  months: number;
  days: number;
  micros: bigint;
}

const [MINUTE, HOUR, DAY] = [60_000_000n, 3_600_000_000n, 86_400_000_000n];

/** `1-2` for months, `1 02:03:04.000000000` for time, and words for both together. */
export function printedInterval(parts: Parts): string {
  const { months, days, micros } = parts;
  if (months !== 0 && (days !== 0 || micros !== 0n)) return inWords(parts);
  if (months !== 0) return `${months < 0 ? '-' : ''}${Math.trunc(Math.abs(months) / 12)}-${Math.abs(months) % 12}`;
  const total = BigInt(days) * DAY + micros;
  const size = total < 0n ? -total : total;
  const clock = new Date(Number((size % DAY) / 1000n)).toISOString().slice(11, 19);
  return `${total < 0n ? '-' : ''}${size / DAY} ${clock}.${String(size % 1_000_000n).padStart(6, '0')}000`;
}

function inWords({ months, days, micros }: Parts): string {
  const counts = {
    years: Math.trunc(months / 12),
    months: months % 12,
    days,
    hours: Number(micros / HOUR),
    minutes: Number((micros % HOUR) / MINUTE),
    seconds: Number(micros % MINUTE) / 1e6,
  };
  return Object.entries(counts)
    .flatMap(([unit, count]) => (count === 0 ? [] : `${count} ${unit}`))
    .join(' ');
}
