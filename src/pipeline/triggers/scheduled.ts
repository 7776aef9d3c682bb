import { Cron } from 'croner';
import type { Trigger } from '../../config/pipeline-config.js';
import type { Pipeline } from '../pipeline.js';
import { persist, sleepUntil } from '../waiting.js';

type Schedule = Extract<Trigger, { kind: 'processingTime' | 'cron' }>;

/** Lists and loads at each tick. Ticks never overlap. */
export async function runScheduled(pipeline: Pipeline, schedule: Schedule): Promise<void> {
  const { config, logger, signal } = pipeline.context;
  let lastStart: number | undefined;
  for (;;) {
    const tick = nextTick(schedule, config.rules.timeZone, Date.now(), lastStart);
    if (tick === undefined) return logger.warn({}, 'The cron trigger has no further time, so the pipeline ends.');
    logger.debug({}, `Next run at ${new Date(tick).toISOString()}`);
    await sleepUntil(tick, signal);
    if (signal.aborted) return;
    lastStart = Date.now();
    await persist(pipeline.context, 'The run', () => pipeline.source.drain(pipeline.loader));
  }
}

export function nextTick(
  schedule: Schedule,
  timeZone: string,
  now: number,
  lastStart: number | undefined,
): number | undefined {
  if (schedule.kind === 'processingTime') return lastStart === undefined ? now : lastStart + schedule.intervalMs;
  const offset = /^([+-])(\d\d):?(\d\d)?$/.exec(timeZone);
  const zone = offset
    ? { utcOffset: (offset[1] === '-' ? -1 : 1) * (Number(offset[2]) * 60 + Number(offset[3] ?? 0)) }
    : { timezone: timeZone };
  return new Cron(schedule.pattern, zone).nextRun(new Date(now))?.getTime();
}
