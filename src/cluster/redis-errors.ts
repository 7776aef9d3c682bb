/** Sorts Redis's errors into those that pass and those that only the user can mend. */
import { codeOf, LastingError, messageOf } from '../errors.js';

/** It is no ConfigError, since the remedy may lie on the server, and a supervisor must then start the process again. */
export class RedisRefusal extends LastingError {
  override name = 'RedisRefusal';
}

/** Landfall works without these, so their errors do not count. */
const DISPENSABLE = ['client', 'cluster', 'info'];

/** The command has changed nothing, and another node or a later try will take it. */
export function isDetour({ message }: Error): boolean {
  return /^(MOVED|ASK|TRYAGAIN|CLUSTERDOWN|LOADING|READONLY|MASTERDOWN|UNBLOCKED) /.test(message);
}

export function isDispensable(error: Error): boolean {
  return DISPENSABLE.includes(commandOf(error));
}

/** The next step, if waiting is none. */
export function remedyFor(error: Error): string | undefined {
  const { message } = error;
  if (/^(WRONGPASS|NOAUTH|ERR invalid password|ERR wrong number of arguments for 'auth')/.test(message))
    return 'Correct the user and password in cluster.redis, as in redis://user:password@host:6379, with special characters percent-encoded.';
  if (commandOf(error) === 'select' && /^(ERR|NOPERM) /.test(message))
    return 'Take the database number out of cluster.redis.';
  if (/^(NOPERM|ERR ACL failure|ERR The user executing the script)/.test(message))
    return 'Give the user these rights: ~bull:landfall-* +@all -@dangerous';
  if (message.startsWith('ERR unknown command')) return 'Set cluster.redis to a server that offers this command.';
  if (message.startsWith('DENIED ')) return 'Give Redis a password, and put it into cluster.redis.';
  if (/CERT|UNABLE_TO_VERIFY/.test(codeOf(error) ?? ''))
    return 'Use the host name of a valid certificate in cluster.redis, and name a private authority in NODE_EXTRA_CA_CERTS.';
  return undefined;
}

/** Redis repeats the arguments of a command that it does not know, and those of AUTH are secret. */
export function causeOf(error: unknown): string {
  return messageOf(error).replace(/(, with args beginning| script: \w+, on @)[^]*|\.$/, '') || String(codeOf(error));
}

function commandOf(error: Error): string {
  return (error as { command?: { name: string } }).command?.name.toLowerCase() ?? '';
}
