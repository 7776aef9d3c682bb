/** When a pipeline looks for work. */
import { Cron, CronPattern } from 'croner';
import * as z from 'zod';
import { ConfigError, messageOf } from '../../errors.js';
import { defaulted, mappingOf, optional, type Values } from '../option.js';
import type { Trigger } from '../pipeline-config.js';
import { boolean, duration, scalar } from '../value-types.js';

const EXPECTED = 'expected one of continuous, once, availableNow, {processingTime: 30s} or {cron: "0 * * * *"}';

function checkCron(pattern: string): string {
  try {
    // Cron alone would also take a date, as a job that runs once.
    new CronPattern(pattern);
    if (new Cron(pattern).nextRun()) return pattern;
  } catch (error) {
    const cause = messageOf(error).replace(/^CronPattern: |\.$/g, '');
    throw new ConfigError(`"${pattern}" is not a cron pattern such as "0 * * * *": ${cause}`);
  }
  throw new ConfigError(`"${pattern}" never comes round; check its day and month`);
}

const fields = {
  continuous: optional(boolean, 'Loads files as they arrive.'),
  once: { ...optional(boolean, 'Loads what is present, then exits.'), aliases: ['availableNow'] },
  processingTime: optional(duration, 'Loads what is present at this interval. `0s` means `continuous`.'),
  cron: optional(
    scalar('cron pattern', checkCron),
    'Loads what is present at these times, such as `"0 * * * *"`, in `source.timeZone`.',
  ),
};

function toTrigger(given: Values<typeof fields>, context: z.RefinementCtx): Trigger {
  if (Object.values(given).filter((value) => value !== undefined && value !== false).length !== 1) {
    context.addIssue({ code: 'custom', message: EXPECTED });
  }
  if (given.cron) return { kind: 'cron', pattern: given.cron };
  if (given.processingTime) return { kind: 'processingTime', intervalMs: given.processingTime };
  return { kind: given.once ? 'once' : 'continuous' };
}

function expandWord(value: unknown): unknown {
  if (typeof value !== 'string') return value;
  if (/^(once|availableNow)$/i.test(value)) return { once: 'true' };
  return /^continuous$/i.test(value) ? { continuous: 'true' } : value;
}

export const triggerOption = defaulted(
  {
    label: '`continuous`, `once`, `availableNow`, or a mapping',
    fields,
    schema: z.preprocess(expandWord, mappingOf(fields, EXPECTED).transform(toTrigger)),
  },
  'continuous',
  'When `landfall run` loads. A mapping has exactly one of the keys below. `--once` overrides it.',
);
