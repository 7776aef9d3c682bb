import { TypedValue, type Value } from '../../values/value.js';
import { isBase64 } from '../fit/fit-scalar.js';

/** Undefined unless the value is base64 text. */
export function bytesOf(value: Value | undefined): TypedValue | undefined {
  return typeof value === 'string' && isBase64(value) ? new TypedValue({ kind: 'binary' }, value) : undefined;
}
