/** How a text is read, by where it came from. A load and a replay both read by this, and cells by `WrittenNumbers`. */
import { TextValue } from '../../values/value.js';

/**
 * How a value is written: as JSON, with a declared type, or as the text of a table's cell, an XML element, a line or a
 * `key=value` folder.
 */
export type Notation = 'json' | 'typed' | 'cell' | 'element' | 'line' | 'folder';

/** The notations in which a text may be a number, and needs no decimal mark to be read. */
export const READ_TEXT = {
  element: (text: string): TextValue => new TextValue(text, text.trim()),
  folder: (text: string): TextValue => new TextValue(text),
};
