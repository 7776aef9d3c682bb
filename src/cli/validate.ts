import { existsSync } from 'node:fs';
import { isCloudUrl } from '../cloud-location.js';
import { loadConfig } from '../config/load-config.js';
import { ConfigError } from '../errors.js';
import { expressionsOf } from '../schema/rules.js';

/** Checks every config, even after a bad one, and writes no file. Gives the exit status. */
export async function validateCommand(files: string[]): Promise<number> {
  let status = 0;
  for (const file of files) {
    try {
      const config = await loadConfig(file);
      const { name, notices, source, sink, shape } = config;
      const notes =
        expressionsOf(shape).length > 0 ? await (await import('./check-derive.js')).checkDerive(config) : [];
      for (const notice of [...notices, ...notes]) process.stderr.write(`${notice}\n`);
      if (!isCloudUrl(source.root.url) && !existsSync(source.root.url)) {
        process.stderr.write(`${file}: ${source.root.url} does not exist yet, so there is nothing to load\n`);
      }
      const from = source.glob ? `${source.root.url}/${source.glob}` : source.root.url;
      process.stdout.write(`${file} is valid: ${name} loads ${from} into ${sink.root.url}\n`);
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      process.stderr.write(`${error.message}\n`);
      status = 2;
    }
  }
  return status;
}
