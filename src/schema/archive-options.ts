/** What the config says about compressed files and archives, under its names. */
export interface ArchiveOptions {
  memberGlobFilter?: string | undefined;
  maxExpansionRatio: number;
  /** In bytes. */
  maxExpandedSize: number;
}
