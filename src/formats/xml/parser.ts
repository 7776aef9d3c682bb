import sax from 'sax';
import { UnreadableFileError } from '../reader.js';

/** A strict parser that knows XML's five entities and loads nothing. Its errors quarantine the file. */
export function createParser(what: string): sax.SAXParser {
  // Callers bound the size of a record. This limit is global, and would refuse any attribute over 64 KB.
  (sax as unknown as { MAX_BUFFER_LENGTH: number }).MAX_BUFFER_LENGTH = Infinity;
  const parser = sax.parser(true, { strictEntities: true } as sax.SAXOptions);
  parser.onerror = (error): never => {
    throw malformed(what, parser, error);
  };
  return parser;
}

export function malformed(what: string, parser: sax.SAXParser, error: Error): UnreadableFileError {
  return new UnreadableFileError(
    `${what} is not well-formed on line ${parser.line + 1}: ${causeOf(error)}. Put a whole, mended copy in its place.`,
  );
}

function causeOf(error: Error): string {
  return error.message.split('\n')[0]!.replace(/\.$/, '');
}

export function localName(name: string): string {
  return name.slice(name.indexOf(':') + 1);
}
