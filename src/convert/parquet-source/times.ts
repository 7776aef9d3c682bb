/** What a file's dates and timestamps mean, where its types alone do not say. */
import { findField, type SourceNode } from '../../schema/tree.js';
import { sparkRebase, type RebaseContext } from '../../values/spark-calendar.js';
import { scalarsOf, type FileStruct, type FileType } from './file-types.js';

/** Gives each date and instant the calendar that the footer names. Spark never rebases nanoseconds or zoneless times. */
export function flagCalendars(root: FileStruct, context: RebaseContext): void {
  const [dateTime, int96] = [sparkRebase('dateTime', context), sparkRebase('int96', context)];
  for (const scalar of scalarsOf(root)) {
    const { leaf, type } = scalar;
    if (leaf.int96) scalar.rebase = int96;
    else if (type.kind === 'date' || (type.kind === 'timestamp' && !leaf.utcNanos)) scalar.rebase = dateTime;
  }
}

/**
 * A timestamp whose zone is only implied may meet a column that is fixed as TIMESTAMP_NTZ. There it goes in as the time
 * in UTC. An instant would not fit, and every value would be rescued.
 */
export function followZonelessColumns(type: FileType, node: SourceNode | undefined, caseSensitive: boolean): void {
  const follow = (child: FileType, to: SourceNode | undefined): void => followZonelessColumns(child, to, caseSensitive);
  if (type.kind === 'struct' && node?.kind === 'struct')
    for (const field of type.fields) follow(field.type, findField(node, field.key, caseSensitive)?.node);
  // A hint can make a map of a struct, and a struct of a map.
  else if (type.kind === 'struct' && node?.kind === 'map')
    for (const field of type.fields) follow(field.type, node.value);
  else if (type.kind === 'map' && node?.kind === 'struct')
    for (const field of node.fields) follow(type.value, field.node);
  else if (type.kind === 'array' && node?.kind === 'array') follow(type.element, node.element);
  else if (type.kind === 'map' && node?.kind === 'map') {
    follow(type.key, node.key);
    follow(type.value, node.value);
  } else if (type.kind === 'scalar' && type.leaf.impliedUtc && node?.kind === 'timestamp_ntz' && node.fixed)
    type.type = { kind: 'timestamp_ntz' };
}
