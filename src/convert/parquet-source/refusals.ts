/** Why a Parquet file is quarantined: it is broken, or it is valid and beyond this reader. */
import { UnreadableFileError } from '../../formats/reader.js';

export function damaged(cause: string): UnreadableFileError {
  return new UnreadableFileError(`The Parquet data is cut off or damaged (${cause}). Put a whole copy in its place.`);
}

export function unsupported(what: string, instead: string): UnreadableFileError {
  return new UnreadableFileError(`${what}, which Landfall cannot read. Write the file ${instead}.`);
}

export function encrypted(): UnreadableFileError {
  return unsupported("The file uses Parquet's own encryption", 'without it');
}
