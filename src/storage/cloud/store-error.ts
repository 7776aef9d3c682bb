/** Turns a failed request into the error that an `ObjectStore` promises. */
import { LandfallError } from '../../errors.js';
import { ObjectChangedError, ObjectDeniedError, ObjectNotFoundError, WholeOnlyError } from '../object-store.js';
import { RequestFailure } from './retry.js';

export type Verb = 'list' | 'read' | 'write' | 'delete' | 'move';

/** Only the server's own answer about a file can quarantine it, and never a failure to connect or sign in. */
export function storeErrorOf(verb: Verb, url: string, error: unknown): unknown {
  if (!(error instanceof RequestFailure)) return error;
  const line = `Cannot ${verb} ${url}: ${verb === 'write' || verb === 'move' ? error.ofWrite : error.message}.`;
  if (verb === 'write') return new LandfallError(line);
  if (error.kind === 'missing') return new ObjectNotFoundError(`${url} does not exist.`);
  if (error.kind === 'changed') return new ObjectChangedError(`${url} has changed since it was listed.`);
  if (error.kind === 'wholeOnly') return new WholeOnlyError(url);
  return error.kind === 'denied' && verb === 'read' ? new ObjectDeniedError(line) : new LandfallError(line);
}
