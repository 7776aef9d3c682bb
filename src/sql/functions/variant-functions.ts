/** The functions of variants that translated SQL runs in JavaScript. */
import type { DuckDBConnection, DuckDBValue } from '@duckdb/node-api';
import { fromDuck, variantFrom, variantStruct } from '../../engine/duck-values.js';
import { driver } from '../../engine/duckdb.js';
import { registerFunction } from '../../engine/register-function.js';
import { variantType } from '../../engine/variants.js';
import { ConfigError } from '../../errors.js';
import { JsonProblem } from '../../values/json-parser.js';
import type { ScalarType } from '../../values/types.js';
import { ArrayValue, childrenOf, isNested, ObjectValue, type Value } from '../../values/value.js';
import { decodeVariant, type VariantStep } from '../../values/variant/decode.js';
import { encodeVariant } from '../../values/variant/encode.js';
import { firstDocument } from './spark-json.js';
import { variantAs, variantJson } from './variant-casts.js';

export interface VariantCast {
  /** A list or an object gives its entries, which SQL then casts one by one. */
  to: ScalarType | { kind: 'array' } | { kind: 'object' };
  /** As the user would write it. */
  typeName: string;
  isTry: boolean;
}

/** Each setting is a literal, and a statement has few. */
function settingOf<T>(cache: Map<string, unknown>, json: DuckDBValue | undefined): T {
  if (!cache.has(json as string)) cache.set(json as string, JSON.parse(json as string));
  return cache.get(json as string) as T;
}

export function installVariantFunctions(connection: DuckDBConnection): void {
  const { ANY, BOOLEAN, LIST, STRUCT, VARCHAR, listValue, structValue } = driver();
  const VARIANT = variantType();
  const ENTRIES = LIST(STRUCT({ key: VARCHAR, value: VARIANT }));
  const settings = new Map<string, unknown>();
  const held = (variant: DuckDBValue | undefined): Value => decodeVariant(variantFrom(variant!));
  const encoded = (value: Value): DuckDBValue => variantStruct(encodeVariant(value));
  const entriesOf = (value: ObjectValue | ArrayValue): DuckDBValue =>
    listValue(
      childrenOf(value).map((child, at) =>
        structValue({ key: value instanceof ObjectValue ? value.keys[at]! : null, value: encoded(child) }),
      ),
    );
  const castBy =
    (convert: (value: NonNullable<Value>, to: VariantCast['to']) => DuckDBValue | undefined) =>
    ([variant, json]: DuckDBValue[]): DuckDBValue | undefined => {
      const [value, { to, typeName, isTry }] = [held(variant), settingOf<VariantCast>(settings, json)];
      const result = value === null ? null : convert(value, to);
      if (result !== undefined || isTry) return result;
      throw new ConfigError(
        `The variant ${variantJson(value).slice(0, 60)} cannot be cast to ${typeName}. Use try_variant_get or try_cast to get NULL.`,
      );
    };

  registerFunction(connection, 'parse_json', [[VARCHAR, BOOLEAN], VARIANT], ([json, isTry]) => {
    const parsed = parsedVariant(json as string);
    if (typeof parsed !== 'string') return variantStruct(parsed);
    if (isTry) return null;
    throw new ConfigError(
      `parse_json cannot read ${(json as string).slice(0, 60)}: ${parsed}. Use try_parse_json to get NULL.`,
    );
  });
  registerFunction(connection, 'to_variant', [[ANY], VARIANT], ([value], type) => encoded(fromDuck(value!, type)));
  registerFunction(connection, 'variant_at', [[VARIANT, VARCHAR], VARIANT], ([variant, steps]) => {
    const value = decodeVariant(variantFrom(variant!), settingOf<VariantStep[]>(settings, steps));
    return value === undefined ? null : encoded(value);
  });
  registerFunction(connection, 'variant_json', [[VARIANT], VARCHAR], ([variant]) => variantJson(held(variant)));
  registerFunction(connection, 'variant_entries', [[VARIANT], ENTRIES], ([variant]) => {
    const value = held(variant);
    return isNested(value) ? entriesOf(value) : null;
  });
  registerFunction(
    connection,
    'variant_as_scalar',
    [[VARIANT, VARCHAR], VARCHAR],
    castBy((value, to) => variantAs(value, to as ScalarType)),
  );
  registerFunction(
    connection,
    'variant_as_entries',
    [[VARIANT, VARCHAR], ENTRIES],
    castBy((value, { kind }) =>
      isNested(value) && value instanceof (kind === 'array' ? ArrayValue : ObjectValue) ? entriesOf(value) : undefined,
    ),
  );
}

/** Text says why there is none. */
function parsedVariant(json: string): ReturnType<typeof encodeVariant> | string {
  const value = firstDocument(json, {});
  if (value instanceof JsonProblem) return value.reason;
  return hasRepeatedKey(value) ? 'an object has a key twice' : encodeVariant(value);
}

function hasRepeatedKey(value: Value): boolean {
  if (value instanceof ObjectValue && new Set(value.keys).size < value.keys.length) return true;
  return isNested(value) && childrenOf(value).some(hasRepeatedKey);
}
