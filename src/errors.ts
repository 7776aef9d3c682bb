/** A failure that Landfall can explain: the message names the place, the cause and the next step. Exit status 1. */
export class LandfallError extends Error {
  override name = 'LandfallError';
}

/** Only the user can mend it, so it ends even a daemon, which tries again after any other failure. */
export class LastingError extends LandfallError {}

/** The config or the command line is wrong. Exit status 2. */
export class ConfigError extends LastingError {
  override name = 'ConfigError';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system or driver error, such as ENOENT. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}
