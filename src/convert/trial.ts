import { join } from 'node:path';
import type { ConvertJob } from './job.js';

/** Moves a trial's bad records to the scratch folder. To turn them off would make rows of the corrupt ones. */
export function asWritten(job: ConvertJob, folder: string): ConvertJob {
  return job.isTrial && job.badRecords ? { ...job, badRecords: { url: join(folder, 'bad-records') } } : job;
}
