/** Paths into variants, and casts from and to them. */
import { quoteIdentifier, quoteString } from '../../engine/sql.js';
import type { ScalarType } from '../../values/types.js';
import type { VariantStep } from '../../values/variant/decode.js';
import type { VariantCast } from '../functions/variant-functions.js';
import type { Sql } from './scope.js';
import { EACH, ifPresent, mapped } from './scripted.js';
import { sparkName, typeName, VARIANT, type SqlType } from './sql-type.js';
import { OperandTypeError } from './tokens.js';

export function variantAt(variant: string, steps: VariantStep[]): Sql {
  return { text: `landfall_variant_at(${variant}, ${quoteString(JSON.stringify(steps))})`, type: VARIANT };
}

/** JSON's null gives NULL. Under `isTry`, so does each part that has no value of its type. */
export function fromVariant(variant: string, to: SqlType, isTry: boolean): string {
  const call = (name: string, target: VariantCast['to']): string => {
    const cast: VariantCast = { to: target, typeName: sparkName(to).toUpperCase(), isTry };
    return `landfall_variant_as_${name}(${variant}, ${quoteString(JSON.stringify(cast))})`;
  };
  switch (to.kind) {
    case 'variant':
      return variant;
    case 'array':
      return mapped(call('entries', { kind: 'array' }), fromVariant(`${EACH}.value`, to.element, isTry));
    case 'map': {
      if (to.key.kind !== 'string') throw noCast('VARIANT', 'a MAP whose keys are not strings');
      const entry = `{key: ${EACH}.key, value: ${fromVariant(`${EACH}.value`, to.value, isTry)}}`;
      return `map_from_entries(${mapped(call('entries', { kind: 'object' }), entry)})`;
    }
    case 'struct': {
      const fields = to.fields.map(
        ({ name, type }) => `${quoteIdentifier(name)} := ${fromVariant(variantAt(variant, [name]).text, type, isTry)}`,
      );
      return ifPresent([call('entries', { kind: 'object' })], `struct_pack(${fields.join(', ')})`);
    }
    case 'null':
    case 'interval':
    case 'other':
      throw noCast('VARIANT', typeName(to));
    case 'binary':
      return `unhex(${call('scalar', to)})`;
    case 'timestamp':
      return `make_timestamptz(epoch_us(CAST(${call('scalar', to)} AS TIMESTAMP)))`;
    default:
      return `CAST(${call('scalar', to as ScalarType)} AS ${typeName(to)})`;
  }
}

/** As in Spark, a cast takes no struct or map, since a variant would not keep the order of their fields. */
export function toVariant(value: string, from: SqlType): string {
  let inner = from;
  while (inner.kind === 'array') inner = inner.element;
  if (inner.kind === 'struct' || inner.kind === 'map')
    throw noCast(inner.kind.toUpperCase(), 'VARIANT. Use to_variant_object');
  if (inner.kind === 'interval' || inner.kind === 'other') throw noCast(typeName(inner), 'VARIANT');
  return `landfall_to_variant(${value})`;
}

export function variantNeedsCast(what: string, at?: number): OperandTypeError {
  return new OperandTypeError(`A VARIANT cannot be ${what}. Cast it first, as in v:price::double.`, at);
}

function noCast(from: string, to: string): OperandTypeError {
  return new OperandTypeError(`Cannot cast ${from} to ${to}.`, undefined);
}
