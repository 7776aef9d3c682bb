import { foldCase } from '../schema/names.js';
import type { CommonOptions } from '../schema/reader-options.js';
import type { FileInput } from './reader.js';

/** The columns of `schema` that the file itself must fill. As in Spark, those of its `key=value` folders are not among them. */
export function storedColumns(names: string[], { url }: FileInput, { partitionColumns }: CommonOptions): string[] {
  const isFolder = (name: string): boolean =>
    foldCase(url).includes(`/${name}=`) && (partitionColumns?.map(foldCase).includes(name) ?? true);
  return names.filter((name) => !isFolder(foldCase(name)));
}
