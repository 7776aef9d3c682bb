/** Tells the monitors what only the supervisor knows: which pipelines there are, and which did not start. */
import type { Member } from './supervisor.js';

export function monitorKeeper(): (members: readonly Member[]) => Promise<void> {
  const holds = new Map<string, () => Promise<void>>();
  /** The name of each pipeline on show, by its address and name. */
  let shown = new Map<string, string>();
  return async (members): Promise<void> => {
    const addresses = new Map(
      members.flatMap(({ config }) => (config?.monitor ? [[JSON.stringify(config.monitor), config.monitor]] : [])),
    );
    if (addresses.size + holds.size === 0) return;
    const { forgetPipeline, holdMonitor, showConfigProblems } = await import('../../monitor/monitor.js');
    const names = new Map(
      members.flatMap(({ config }) =>
        config?.monitor ? [[JSON.stringify([config.monitor, config.name]), config.name]] : [],
      ),
    );
    for (const [key, name] of shown) if (!names.has(key)) forgetPipeline(name);
    shown = names;
    showConfigProblems(
      new Map(
        members.flatMap(({ file, config, problem, running }) =>
          problem === undefined ? [] : [[config?.name ?? file, { cause: problem, isRunning: running !== undefined }]],
        ),
      ),
    );
    const ended = [...holds].filter(([key]) => !addresses.has(key));
    for (const [key] of ended) holds.delete(key);
    await Promise.all(ended.map(([, release]) => release()));
    for (const [key, address] of addresses) if (!holds.has(key)) holds.set(key, holdMonitor(address));
  };
}
