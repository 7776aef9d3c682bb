import type { Chunks } from '../chunks.js';

/** A file in an archive. */
export interface Member {
  /** Its path, as the archive spells it. */
  name: string;
  size: number;
  /** It has no content of its own. */
  isLink: boolean;
  /** Call it at most once, and before asking for the next member. */
  read(): Chunks;
}
