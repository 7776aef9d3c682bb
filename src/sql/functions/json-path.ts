/** Paths into JSON text, as Databricks and Synapse follow them. Numbers keep their digits. */
import { ConfigError } from '../../errors.js';
import { foldCase } from '../../schema/names.js';
import { ArrayValue, isNested, ObjectValue, textOf, toCompactJson, type Value } from '../../values/value.js';

type Step = number | '*' | { key: string; anyCase?: boolean };

export interface JsonPath {
  steps: Step[];
  want: 'any' | 'scalar' | 'nested';
  /** A missing value, or one of the other kind, is an error. */
  strict?: boolean;
}

const STEP = /\.\s*"((?:[^"\\]|\\.)*)"|\['([^']*)'\]|\[(\d+|\*)\]|\.([^.["]+)/y;

export function parseDollarPath(text: string): Omit<JsonPath, 'want'> {
  const [opening, mode] = /^\s*(?:(lax|strict)\s+)?\$/i.exec(text) ?? [];
  const steps: Step[] = [];
  for (let at = opening?.length ?? 0; at < text.trimEnd().length || !opening; at = STEP.lastIndex) {
    STEP.lastIndex = at;
    const [whole, quoted, bracketed, index, bare] = STEP.exec(text) ?? [];
    if (!whole || !opening)
      throw new ConfigError(`expected a path such as $.a.b[0], but cannot read it from character ${at + 1}`);
    if (index) steps.push(index === '*' ? index : Number(index));
    else steps.push({ key: quoted?.replace(/\\(.)/g, '$1') ?? bracketed ?? bare!.trimEnd() });
  }
  return { steps, strict: mode?.toLowerCase() === 'strict' };
}

/** Undefined where the path leads nowhere. Wildcards give one flat array, with null for what is missing. */
export function follow(value: Value | undefined, steps: Step[]): Value | undefined {
  for (const [at, step] of steps.entries()) {
    if (step === '*') {
      if (!(value instanceof ArrayValue)) return undefined;
      const rest = steps.slice(at + 1);
      const found = value.items.map((item) => follow(item, rest) ?? null);
      return new ArrayValue(
        rest.includes('*') ? found.flatMap((inner) => (inner as ArrayValue | null)?.items ?? []) : found,
      );
    }
    if (typeof step === 'number') value = value instanceof ArrayValue ? value.items[step] : undefined;
    else value = value instanceof ObjectValue ? member(value, step) : undefined;
  }
  return value;
}

function member({ keys, values }: ObjectValue, { key, anyCase }: Exclude<Step, number | '*'>): Value | undefined {
  const spellings = new Set(anyCase ? keys.filter((other) => foldCase(other) === foldCase(key)) : [key]);
  if (spellings.size > 1)
    throw new ConfigError(
      `The name ${key} matches ${[...spellings].join(' and ')}. Choose one with brackets, as in ['${key}'].`,
    );
  return values[keys.lastIndexOf([...spellings][0]!)];
}

export function textAt(root: Value, { steps, want, strict }: JsonPath): string | null {
  let value = follow(root, steps);
  if (value !== null && value !== undefined && want === (isNested(value) ? 'scalar' : 'nested')) value = undefined;
  if (value === undefined && strict)
    throw new ConfigError('A strict path found no value of the wanted kind. Remove the word strict to get NULL.');
  return plainText(value ?? null);
}

export function plainText(value: Value): string | null {
  return value === null ? null : isNested(value) ? toCompactJson(value) : textOf(value);
}
