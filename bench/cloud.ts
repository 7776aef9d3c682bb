/** Small objects from an S3 emulator that answers as late as a real store. */
import { execFile } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { startProxy } from '../test/support/proxy.js';
import { startS3 } from '../test/support/s3.js';
import { checkTable, CLI, freshPipeline, type Settings } from './contenders.js';
import { report } from './measure.js';

const OBJECTS = 2000;
const DELAY_MS = 20;

export async function cloud(): Promise<void> {
  const s3 = await startS3();
  const proxy = await startProxy(s3.endpoint, (_, forward) => sleep(DELAY_MS).then(forward));
  try {
    const bucket = await s3.newBucket();
    const objects = Array.from({ length: OBJECTS }, (_, id): [string, string] => [
      `in/${id}.json`,
      JSON.stringify({ id, note: 'x'.repeat(1000) }),
    ]);
    await s3.put(bucket, Object.fromEntries(objects));
    const settings = { source: { path: `s3://${bucket}/in`, storage: { ...s3.storage, endpoint: proxy.endpoint } } };
    const parallel = await secondsOf('Landfall', settings, {});
    const sequential = await secondsOf('Landfall, one object at a time', settings, {
      LANDFALL_DOWNLOADS: '1',
      LANDFALL_THREADS: '1',
    });
    report('time / sequential time', parallel / sequential, 0.1);
  } finally {
    proxy.stop();
    await s3.stop();
  }
}

/** `race` would block this process, which also serves the objects. */
async function secondsOf(name: string, settings: Settings, env: NodeJS.ProcessEnv): Promise<number> {
  const config = freshPipeline(settings);
  const start = performance.now();
  await promisify(execFile)(process.execPath, [CLI, 'run', config, '--once'], { env: { ...process.env, ...env } });
  const seconds = (performance.now() - start) / 1000;
  checkTable(config, { rows: OBJECTS, ids: OBJECTS });
  console.log(`  ${name.padEnd(44)} ${seconds.toFixed(2).padStart(6)} s`);
  return seconds;
}
