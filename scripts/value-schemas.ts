/** JSON Schemas for single values. The config reader takes every scalar as text, so each kind has a text form too. */

export type JsonSchema = Record<string, unknown>;

/** JSON Schema's patterns have no flag for this. */
export function anyCase(word: string): string {
  return word
    .replace(/[.*+?^${}()|[\]\\]/g, '\\$&')
    .replace(/[a-z]/gi, (letter) => `[${letter.toLowerCase()}${letter.toUpperCase()}]`);
}

export const ref = (name: string): JsonSchema => ({ $ref: `#/definitions/${name}` });

const textLike = (pattern: string): JsonSchema => ({ type: 'string', pattern: `^\\s*(?:${pattern})\\s*$` });
const anyCaseOf = (words: readonly string[]): string => words.map(anyCase).join('|');
const orVariable = (...forms: JsonSchema[]): JsonSchema => ({ anyOf: [...forms, ref('variable')] });
const AMOUNT = '\\d+(?:\\.\\d+)?\\s*';
const TIME_UNIT = anyCaseOf('ms millis millisecond s sec second m min minute h hr hour d day w week'.split(' '));

export const VALUE_KINDS: Record<string, JsonSchema> = {
  variable: { type: 'string', pattern: '\\$\\{[A-Za-z_]\\w*(?::-[^}]*)?\\}' },
  text: { anyOf: [{ type: 'string' }, { type: 'number' }, { type: 'boolean' }] },
  boolean: orVariable({ type: 'boolean' }, textLike(anyCaseOf(['true', 'false']))),
  integer: orVariable({ type: 'integer', minimum: 0 }, textLike('\\d+')),
  port: orVariable({ type: 'integer', minimum: 0, maximum: 65_535 }, textLike('\\d{1,5}')),
  duration: orVariable({ const: 0 }, textLike(`0|(?:${anyCase('interval')})?(?:\\s*${AMOUNT}(?:${TIME_UNIT})[sS]?)+`)),
  size: orVariable({ type: 'number', minimum: 1 }, textLike(`${AMOUNT}(?:[kmgtKMGT](?:[iI]?[bB])?|[bB])?`)),
};

/** The enum is what editors offer; the pattern admits the other letter cases. */
export function choiceSchema(words: readonly string[]): JsonSchema {
  const values = words.map((word) => (/^(?:-?\d+|true|false)$/.test(word) ? (JSON.parse(word) as unknown) : word));
  return orVariable({ enum: values }, textLike(anyCaseOf(words)));
}
