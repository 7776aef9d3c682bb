import type { Context } from './context.js';
import type { Loader } from './loader.js';
import type { Source } from './source/source.js';
import type { Target } from './target/target.js';
import type { Maintenance } from './target/upkeep/maintenance.js';

/** A pipeline that holds its checkpoint and has caught up with its table. A trigger or a repair drives it. */
export interface Pipeline {
  context: Context;
  source: Source;
  target: Target;
  loader: Loader;
  maintenance: Maintenance;
}
