/** Runs the sender beside the batch loop. */
import { LandfallError, messageOf } from '../errors.js';
import type { FollowerContext, Follower } from '../pipeline/follower.js';
import { plural } from '../pipeline/report.js';
import { Alarm, sleepUntil } from '../pipeline/waiting.js';
import { blobsOf, failuresOf, PublishError, START_AGAIN } from './progress.js';
import { Sender } from './sender.js';

const WHAT = 'Publishing to ADX';
const POLL_MS = 2000;
const LAST_POLL_MS = 500;
const LONGEST_PAUSE_MS = 300_000;
/** Rounds that may fail in a row once a run has nothing else to do. */
const LAST_TRIES = 3;

export function publishToAdx(context: FollowerContext): Follower {
  const { logger, signal, observer } = context;
  const config = context.config.adx!;
  const sender = new Sender(context, config);
  const alarm = new Alarm(signal);
  let following = true;

  async function follow(): Promise<void> {
    for (let pause = POLL_MS; following && !signal.aborted; await alarm.sleepUntil(Date.now() + pause)) {
      try {
        const known = sender.losses.count;
        await sender.round();
        const failure = sender.losses.count > known ? sender.losses.latest : failuresOf(sender.progress)[0];
        if (failure) observer?.attemptFailed(WHAT, new PublishError(failure));
        else observer?.attemptSucceeded(WHAT);
        pause = POLL_MS;
      } catch (error) {
        if (signal.aborted) return;
        observer?.attemptFailed(WHAT, error);
        if (following) logger.error({}, `${WHAT} failed; loading goes on. ${messageOf(error)}`);
        pause = error instanceof PublishError ? LONGEST_PAUSE_MS : Math.min(2 * pause, LONGEST_PAUSE_MS);
      }
    }
  }

  function awaitsReport(deadline: number): boolean {
    return (sender.progress?.open ?? []).some(
      ({ error, blobs }) =>
        !error && blobs.some(({ state, sendAt }) => state === 'queued' || (state === 'due' && sendAt < deadline)),
    );
  }

  async function sendRest(): Promise<void> {
    let deadline: number | undefined;
    for (let failures = 0; !signal.aborted; await sleepUntil(Date.now() + LAST_POLL_MS * 2 ** failures, signal)) {
      try {
        await sender.round();
        failures = 0;
      } catch (error) {
        if (error instanceof PublishError || ++failures === LAST_TRIES) throw error;
        continue;
      }
      deadline ??= Date.now() + config.statusTimeoutMs;
      if (Date.now() >= deadline || !awaitsReport(deadline)) break;
    }
    const { count, latest } = sender.losses;
    const earlier = (sender.progress?.losses ?? 0) - count;
    if (earlier > 0)
      logger.warn({}, `ADX lacks rows that earlier runs gave up ${plural(earlier, 'time')}: see \`landfall status\`.`);
    if (count > 0)
      throw new PublishError(`This run gave up on rows ${plural(count, 'time')}. ${latest} ${START_AGAIN}`);
    const failures = failuresOf(sender.progress);
    if (failures.length > 0)
      throw new PublishError(`${plural(failures.length, 'blob')} failed, and the next run tries again. ${failures[0]}`);
    const waiting = blobsOf(sender.progress).length;
    if (waiting > 0) logger.warn({}, `ADX has yet to confirm ${plural(waiting, 'blob')}. The next run looks again.`);
  }

  const followed = follow();
  return {
    async catchUp(): Promise<void> {
      following = false;
      alarm.ring();
      await followed;
      try {
        if (!signal.aborted) await sendRest();
      } catch (error) {
        if (!signal.aborted) throw new LandfallError(`The table is loaded, but ADX is behind it. ${messageOf(error)}`);
      }
    },
    async close(): Promise<void> {
      await followed;
      sender.close();
    },
  };
}
