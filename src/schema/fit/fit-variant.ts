/** What a VARIANT column stores for a value. */
import { isNumberText } from '../../values/numbers.js';
import { Numeral, type ScalarValue, type TextValue, type Value } from '../../values/value.js';
import { encodeVariant, type EncodedVariant } from '../../values/variant/encode.js';
import type { SchemaRules } from '../rules.js';

/** Spark 4.0 fails on a table with a larger one. */
const MAX_VARIANT_BYTES = 16 * 1024 * 1024;

/** Undefined when the value is too large. One that is not exact must be rescued too. */
export function fitVariant(value: Value, { inferColumnTypes }: SchemaRules): EncodedVariant | undefined {
  const variant = encodeVariant(value, inferColumnTypes ? typedCell : undefined);
  return variant.metadata.length + variant.value.length <= MAX_VARIANT_BYTES ? variant : undefined;
}

/** A cell is a number or boolean only where JSON would write it so, since nothing could store a guess at its spelling. */
function typedCell({ text, reading, inDoubt }: TextValue): Exclude<ScalarValue, TextValue> {
  if (inDoubt || reading !== text) return text;
  return isNumberText(text) ? new Numeral(text) : text === 'true' || text === 'false' ? text === 'true' : text;
}
