import { loadConfigs } from '../../config/config-set.js';
import { checkConfig } from '../../inspect/check-config.js';
import { forEachConfig } from '../each-config.js';
import { print, warn } from '../print/terminal-text.js';

export interface ValidateFlags {
  offline?: boolean;
}

/** Checks every config, even after a bad one, and writes no file. Gives the exit status. */
export async function validateCommand(args: string[], { offline = false }: ValidateFlags): Promise<number> {
  const filesByName = new Map<string, string>();
  return forEachConfig(await loadConfigs(args), async (config, file): Promise<void> => {
    const { name, notices, source, sink } = config;
    const namesake = filesByName.get(name);
    filesByName.set(name, file);
    warn([...notices, ...(await checkConfig(config, offline))]);
    if (namesake) warn([`${file}: ${namesake} has the name ${name} too, so logs and metrics cannot tell them apart.`]);
    const from = source.glob ? `${source.root.url}/${source.glob}` : source.root.url;
    await print([`${file} is valid: ${name} loads ${from} into ${sink.root.url}`]);
  });
}
