/** JSON text as Spark's functions read and write it, and the paths of get_json_object. */
import { JsonProblem, parseDocuments, type Leniency } from '../../values/json-parser.js';
import {
  ArrayValue,
  isNested,
  ObjectValue,
  textOf,
  toCompactJson,
  TypedValue,
  type Value,
} from '../../values/value.js';

const TOKEN = /"[^"\\]*(?:\\[^][^"\\]*)*"|'[^'\\]*(?:\\[^][^'\\]*)*'|[[\]{}]|[^\s"'[\]{},:]+|[^ \t\r\n]/g;

type Manner = Leniency & { allowSingleQuotes?: boolean };

/** The first value of the text, whatever follows it. */
export function firstDocument(json: string, manner: Manner): Value | JsonProblem {
  const documents = parseDocuments(json, manner);
  if (!(documents instanceof JsonProblem))
    return documents.length > 0 ? documents[0]! : new JsonProblem('it is empty', true);
  const retried = parseDocuments(respelt(json, manner), manner);
  return retried instanceof JsonProblem ? documents : retried[0]!;
}

/** Undefined if the value is broken. */
export function firstValue(json: string, manner: Manner): Value | undefined {
  const value = firstDocument(json, manner);
  return value instanceof JsonProblem ? undefined : value;
}

/** Cut after its first value, and with strings that the parser takes. */
function respelt(json: string, { allowUnquotedControlChars, allowSingleQuotes }: Manner): string {
  // Only white space may follow a number that stands alone.
  if (/^\s*-?\d[\d.eE+-]*[^\s\d.eE+-]/.test(json)) return json;
  let [result, depth] = ['', 0];
  for (const [token] of json.matchAll(TOKEN)) {
    const isString = allowSingleQuotes && token.length > 1 && /^["']/.test(token);
    const inner = (): string =>
      token.slice(1, -1).replace(/\\[^]|["\n]/g, (part) => {
        if (part === '\n') return allowUnquotedControlChars ? '\\n' : part;
        return part === "\\'" ? "'" : part === '"' ? '\\"' : part;
      });
    result += isString ? ` "${inner()}"` : ` ${token}`;
    depth += token === '[' || token === '{' ? 1 : token === ']' || token === '}' ? -1 : 0;
    if (depth <= 0) break;
  }
  return result;
}

/** Compact, with each string escaped anew. Spark escapes the characters past U+FFFF where it writes bytes. */
export function sparkJson(value: Value, isBytes: boolean): string {
  if (value instanceof ArrayValue) return `[${value.items.map((item) => sparkJson(item, isBytes)).join(',')}]`;
  if (value instanceof ObjectValue)
    return `{${value.keys.map((key, at) => `${sparkJson(key, isBytes)}:${sparkJson(value.values[at]!, isBytes)}`).join(',')}}`;
  if (typeof value !== 'string') return toCompactJson(value);
  const json = JSON.stringify(value).replace(
    /\\(?:u.{4}|.)/g,
    (escape) => escape.slice(0, 2) + escape.slice(2).toUpperCase(),
  );
  return isBytes
    ? json.replace(/[\ud800-\udfff]/g, (half) => `\\u${half.charCodeAt(0).toString(16).toUpperCase()}`)
    : json;
}

/** A string without its quotes, and any other value as JSON. */
export function bareText(value: NonNullable<Value>): string {
  return isNested(value) || value instanceof TypedValue ? sparkJson(value, true) : textOf(value);
}

const FOR_PATHS: Manner = { allowSingleQuotes: true, allowUnquotedControlChars: true };
const readForPaths = (json: string): Value | undefined => firstValue(json, FOR_PATHS);

/** One column of json_tuple. */
export function jsonMember(json: string, key: string): string | undefined {
  const root = readForPaths(json);
  if (!(root instanceof ObjectValue)) return undefined;
  const value = root.values.findLast((each, at) => root.keys[at] === key && each !== null) ?? null;
  return value === null ? undefined : bareText(value);
}

export function jsonKeys(json: string): string | undefined {
  const root = readForPaths(json);
  return root instanceof ObjectValue ? JSON.stringify(root.keys) : undefined;
}

export function jsonLength(json: string): string | undefined {
  const root = readForPaths(json);
  return root instanceof ArrayValue ? String(root.items.length) : undefined;
}

const EVERY = -1;
const STEP = /\s*(?:\[\s*(\*|\d+)\s*\]|\.\s*([^.[]+)|\['\s*([^']+)'\])/y;

/** Keys and indexes. Undefined if it is no path to Spark, or has a wildcard for keys, which finds nothing there. */
export function objectPath(path: string): (string | number)[] | undefined {
  if (!path.startsWith('$')) return undefined;
  const steps: (string | number)[] = [];
  for (let at = 1; at < path.length; at = STEP.lastIndex) {
    STEP.lastIndex = at;
    const [whole, index, dotted, key = dotted] = STEP.exec(path) ?? [];
    if (!whole || key === '*') return undefined;
    steps.push(key ?? (index === '*' ? EVERY : Number(index)));
  }
  return steps;
}

/** The path is mostly a literal, so it is parsed once. */
let last: { path: string; steps: ReturnType<typeof objectPath> } | undefined;

export function jsonObjectAt(json: string, path: string): string | undefined {
  if (last?.path !== path) last = { path, steps: objectPath(path) };
  const [root, steps] = [readForPaths(json), last.steps];
  if (root === undefined || steps === undefined) return undefined;
  const { texts, isFound } = found(root, steps, 'bare', true);
  return isFound ? texts.join(',') : undefined;
}

/** `bare` until a wildcard, `quoted` after one, and `flat` after two in a row. */
type Style = 'bare' | 'quoted' | 'flat';

/** An inner wildcard that finds nothing still leaves its brackets. */
interface Found {
  texts: string[];
  isFound: boolean;
}

const NOTHING: Found = { texts: [], isFound: false };

const together = (all: Found[]): Found => ({
  texts: all.flatMap(({ texts }) => texts),
  isFound: all.some(({ isFound }) => isFound),
});

function found(value: Value, steps: (string | number)[], style: Style, isBytes: boolean): Found {
  const [step, ...rest] = steps;
  if (step === undefined) {
    if (value instanceof ArrayValue && style === 'flat')
      return together(value.items.map((item) => found(item, [], style, isBytes)));
    return {
      texts: [typeof value === 'string' && style === 'bare' ? value : sparkJson(value, isBytes)],
      isFound: true,
    };
  }
  if (typeof step === 'string') {
    if (!(value instanceof ObjectValue)) return NOTHING;
    const members = value.values.filter((member, at) => value.keys[at] === step && member !== null);
    const results = members.map((member) => found(member, rest, style, isBytes));
    return results.find(({ isFound }) => isFound) ?? together(results);
  }
  if (!(value instanceof ArrayValue)) return NOTHING;
  if (step === EVERY) return foundInAll(value.items, rest, style, isBytes);
  return step < value.items.length
    ? found(value.items[step]!, rest, rest[0] === EVERY ? 'quoted' : style, isBytes)
    : NOTHING;
}

function foundInAll(items: Value[], rest: (string | number)[], style: Style, isBytes: boolean): Found {
  const listed = ({ texts, isFound }: Found): Found => ({ texts: [`[${texts.join(',')}]`], isFound });
  if (rest[0] === EVERY) return listed(together(items.map((item) => found(item, rest.slice(1), 'flat', isBytes))));
  if (style === 'quoted') return listed(together(items.map((item) => found(item, rest, style, isBytes))));
  // One match stands alone.
  const results = items.map((item) => found(item, rest, style === 'bare' ? 'quoted' : style, false));
  const count = results.filter(({ isFound }) => isFound).length;
  return count === 0 ? NOTHING : count === 1 ? together(results) : listed(together(results));
}
