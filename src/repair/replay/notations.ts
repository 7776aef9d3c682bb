/** Tells how a stored or rescued value was written, which a table does not keep. */
import type { Ledger } from '../../checkpoint/ledger.js';
import type { PipelineConfig } from '../../config/pipeline-config.js';
import { folderValuesOf } from '../../convert/pieces/folder-values.js';
import { keysOfUrl, pathOf, rootFoldersOf } from '../../pipeline/file-keys.js';
import type { Notation } from '../../schema/decode/notation.js';
import { isInsideParsed } from '../../schema/decode/open-json.js';
import { FORMAT_TRAITS } from '../../schema/format-traits.js';
import { foldCase } from '../../schema/names.js';
import type { Shape } from '../../schema/rules.js';
import type { SchemaState } from '../../schema/state.js';
import type { TextValue } from '../../values/value.js';
import type { StoredRow } from './stored-rows.js';

/** `text` is the value, if it is still text. It tells a folder's value from a different one that the record had. */
export type NotationAt = (path: readonly string[], text?: string) => Notation;

/** By field in lower case: the texts that folders give it. */
type FolderTexts = Map<string, Set<string>>;

/** Bounds the memory. The rows of a file lie together, so few are needed twice. */
const FILES_KEPT = 10_000;

export class Notations {
  /** It opens what `parse` names today, and what it named when the rows were loaded. */
  private readonly shape: Shape;
  /** By source file. */
  private readonly byFile = new Map<string | null, NotationAt>();

  constructor(
    private readonly config: PipelineConfig,
    private readonly stored: SchemaState,
    private readonly ledger: Ledger,
  ) {
    this.shape = { ...config.shape, parse: [...(stored.opened ?? []), ...(config.shape.parse ?? [])] };
  }

  /** Another writer's values are taken as they are stored. */
  ofRow({ isOwn, sourceFile, rescued }: StoredRow): NotationAt {
    if (!isOwn) return () => (this.config.rules.typedFormat ? 'typed' : 'json');
    return this.ofFile(sourceFile ?? (typeof rescued?.filePath === 'string' ? rescued.filePath : null));
  }

  /** Where the file is not known, the folders of every loaded file count. */
  ofFile(url: string | null): NotationAt {
    const known = this.byFile.get(url);
    if (known) return known;
    const folders = this.folderTexts(url);
    const notationAt: NotationAt = (path, text) => {
      // A key that came twice is rescued as `key#2`.
      const texts = path.length === 1 && folders.size > 0 && folders.get(foldCase(path[0]!.replace(/#\d+$/, '')));
      return texts && (text === undefined || texts.has(text)) ? 'folder' : this.inRecord(path);
    };
    if (this.byFile.size >= FILES_KEPT) this.byFile.clear();
    this.byFile.set(url, notationAt);
    return notationAt;
  }

  private inRecord(path: readonly string[]): Notation {
    const { reader, rules } = this.config;
    const { notation } = FORMAT_TRAITS[reader.format];
    const own = rules.singleVariantColumn === undefined ? path : path.slice(1);
    if (notation === 'json' || own.length < 2) return notation;
    // A cell has parts only if it held JSON.
    return notation === 'cell' || isInsideParsed(own, this.shape, rules) ? 'json' : notation;
  }

  private folderTexts(url: string | null): FolderTexts {
    const origin = this.ledger.get('origin')!;
    const keys = url === null ? this.ledger.files.loadedKeysLike('%=%/%') : keysOfUrl(origin, url).slice(0, 1);
    const rules = { settings: { reader: this.config.reader, rootFolders: rootFoldersOf(origin) }, schema: this.stored };
    const texts: FolderTexts = new Map();
    for (const key of keys) {
      const folders = folderValuesOf(pathOf(origin, key) ?? key, rules);
      folders?.keys.map(foldCase).forEach((field, at) => {
        texts.set(field, (texts.get(field) ?? new Set<string>()).add((folders.values[at] as TextValue).text));
      });
    }
    return texts;
  }
}
