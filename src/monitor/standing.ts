/** How each pipeline stands, from its run and its config together. The pages, the metrics and /healthz all read this. */
import type { Watch } from './watch.js';

export interface ConfigProblem {
  cause: string;
  /** Its former config runs on. */
  isRunning: boolean;
}

export interface Standing {
  name: string;
  /** Undefined where it has not run on this monitor. */
  watch: Watch | undefined;
  /** Set while it is unhealthy. */
  failure: 'Did not start' | 'Failed' | 'Failing' | undefined;
  /** None while it is healthy. */
  problems: string[];
  /** Why its new config is not in use. */
  staleCause: string | undefined;
}

const byName = new Intl.Collator('en', { numeric: true });

/** In the order of their names. */
export function standingsOf(
  watches: ReadonlyMap<string, Watch>,
  configProblems: ReadonlyMap<string, ConfigProblem>,
): Standing[] {
  const names = [...new Set([...watches.keys(), ...configProblems.keys()])].sort(byName.compare);
  return names.map((name) => standingOf(name, watches.get(name), configProblems.get(name)));
}

function standingOf(name: string, watch: Watch | undefined, config: ConfigProblem | undefined): Standing {
  const problems = watch?.problems() ?? [];
  if (config && !config.isRunning) {
    // How an earlier run ended is old news, and often the same cause again.
    const all = [`The pipeline did not start: ${config.cause}`, ...(watch?.isRunning ? problems : [])];
    return { name, watch, failure: 'Did not start', problems: all, staleCause: undefined };
  }
  const failure = problems.length === 0 ? undefined : watch?.isRunning ? 'Failing' : 'Failed';
  return { name, watch, failure, problems, staleCause: config?.cause };
}
