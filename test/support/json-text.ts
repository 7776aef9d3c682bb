/** Generates JSON as text, since JavaScript's values cannot hold big numbers or repeated keys. */
import fc from 'fast-check';

export const numberText = fc.oneof(
  fc.integer({ min: -9, max: 99 }).map(String),
  fc.bigInt({ min: -(2n ** 65n), max: 2n ** 65n }).map(String),
  fc.double({ noNaN: true, noDefaultInfinity: true }).map(String),
  fc.stringMatching(/^-?(0|[1-9][0-9]{0,17})(\.[0-9]{1,18})?([eE][+-]?[0-9]{1,2})?$/),
  fc.constantFrom('-0', '1.10', '1e400', '9007199254740993', '9223372036854775807', '1'.repeat(40)),
);

const stringText = fc.oneof(
  fc.string({ unit: 'binary', maxLength: 6 }).map((text) => JSON.stringify(text)),
  fc.string().map((text) => JSON.stringify(text)),
  fc.constantFrom('"12"', '"\\u00e9\\/"', '"\\ud800"', '"2031-01-02"', `"${'long '.repeat(80)}"`),
);

const space = fc.constantFrom('', '', '', ' ', '\t ');
const spaced = (text) => fc.tuple(space, text, space).map((parts) => parts.join(''));

/** Few keys, so that records meet in the same fields. */
export function recordText(keys = ['a', 'b', 'c', 'A', 'a b', 'a_b', 'é', '\\u0061', 'a long key name']) {
  const objectOf = (value) =>
    fc
      .array(fc.tuple(spaced(fc.constantFrom(...keys).map((key) => `"${key}"`)), spaced(value)), { maxLength: 4 })
      .map((entries) => `{${entries.map((entry) => entry.join(':')).join(',')}}`);
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(numberText, stringText, fc.constantFrom('true', 'false', 'null')),
      numberText,
      objectOf(tie('value')),
      fc.array(spaced(tie('value')), { maxLength: 3 }).map((items) => `[${items.join(',')}]`),
    ),
  }));
  return objectOf(value);
}

/** The text with one character put in, taken out or replaced. */
export function damaged(text: string) {
  const characters = [...text];
  return fc
    .tuple(fc.nat(characters.length), fc.nat(1), fc.constantFrom('', ...'{}[]",:\\.-+e0 1tnu\n\x01'))
    .map(([at, removed, added]) => characters.toSpliced(at, removed, added).join(''));
}
