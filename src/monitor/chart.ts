import { markup, type Markup } from './markup.js';

export interface Point {
  time: number;
  value: number;
}

const PLOT = { left: 52, right: 512, top: 12, bottom: 120 };
const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumFractionDigits: 1 });
const clock = (time: number): string => new Date(time).toISOString().slice(11, 19);

/** An area chart. Each point's value holds from the time of the point before it. */
export function chart(title: string, unit: string, points: readonly Point[]): Markup {
  const { left, right, top, bottom } = PLOT;
  const start = points[0]?.time ?? Date.now();
  const end = points.at(-1)?.time ?? start;
  const peak = Math.max(0, ...points.map(({ value }) => value));
  const ceiling = roundAbove(peak);
  const x = (time: number): string => (left + ((right - left) * (time - start)) / (end - start || 1)).toFixed(1);
  const y = (value: number): number => Math.round(bottom - ((bottom - top) * value) / ceiling);
  const steps = points.slice(1).map(({ time, value }) => `V${y(value)}H${x(time)}`);
  const grid = [0, ceiling / 2, ceiling].map(
    (value) => markup`<path class="grid" d="M${left} ${y(value)}H${right}"/>
      <text x="${left - 8}" y="${y(value) + 4}" text-anchor="end">${compact.format(value)}</text>`,
  );
  const summary = `${unit}, peak ${compact.format(peak)}`;
  return markup`<figure>
    <figcaption><h3>${title}</h3><span>${summary}</span></figcaption>
    <svg viewBox="0 0 520 142" role="img" aria-label="${title}: ${summary}">
      ${grid}
      <path class="area" d="M${left} ${bottom}${steps}V${bottom}Z"/>
      <path class="line" d="M${left} ${y(points[1]?.value ?? 0)}${steps}"/>
      <text x="${left}" y="138">${clock(start)}</text>
      <text x="${right}" y="138" text-anchor="end">${clock(end)}</text>
    </svg>
  </figure>`;
}

/** A round number whose half is whole. */
function roundAbove(value: number): number {
  const power = 10 ** Math.floor(Math.log10(Math.max(value, 1)));
  return [2, 4, 6, 8, 10].find((factor) => factor * power >= value)! * power;
}
