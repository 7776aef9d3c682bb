/** Finds out why a listing accepted no file. */
import type { ObjectInfo, ObjectStore } from '../storage/object-store.js';
import { createFileFilter, type FilterOptions } from './file-filter.js';

export interface LeftOut {
  /** Ends the sentence "It is left out because ...". */
  cause: string;
  /** An option did it, and not the rules that always hold. */
  isByOption: boolean;
  example: string;
}

const FILES_LOOKED_AT = 1000;

/** One entry for each filter that leaves out some of the first files. `isOwn` tells the pipeline's own output. */
export async function whyUnmatched(
  store: ObjectStore,
  options: FilterOptions,
  isOwn: (path: string) => boolean,
): Promise<LeftOut[]> {
  const causeOf = causesFor(options);
  const found = new Map<string, LeftOut>();
  let files = 0;
  for await (const page of store.list({ skip: isOwn, onProblem: () => undefined })) {
    for (const file of page) {
      const leftOut = isOwn(file.path) ? undefined : causeOf(file);
      if (leftOut && !found.has(leftOut.cause)) found.set(leftOut.cause, { ...leftOut, example: file.path });
    }
    if ((files += page.length) >= FILES_LOOKED_AT) break;
  }
  return [...found.values()];
}

function causesFor(options: FilterOptions): (file: ObjectInfo) => Omit<LeftOut, 'example'> | undefined {
  const { glob, pathGlobFilter, modifiedAfter, modifiedBefore } = options;
  const plain = createFileFilter({});
  const byOption = (
    [
      [{ glob }, `it does not match ${glob} in source.path`],
      [{ glob, pathGlobFilter }, `its name does not match pathGlobFilter ${pathGlobFilter}, a glob such as *.json`],
      [{ glob, modifiedAfter }, 'it is not newer than modifiedAfter'],
      [{ glob, modifiedBefore }, 'it is not older than modifiedBefore'],
    ] as const
  ).map(([some, cause]) => ({ filter: createFileFilter(some), cause }));
  return (file) => {
    if (plain.skip(file.path, false) && byOption[0]!.filter.skip(file.path, false))
      return { cause: 'its name or folder starts with . or _, or is that of a temporary file', isByOption: false };
    if (file.size === 0) return { cause: 'it is empty', isByOption: false };
    const cause = byOption.find(({ filter }) => !filter.accepts(file))?.cause;
    return cause === undefined ? undefined : { cause, isByOption: true };
  };
}
