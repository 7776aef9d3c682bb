import { VARIANT_FIELDS, quoteIdentifier } from '../../engine/sql.js';
import { ConfigError } from '../../errors.js';
import { parseType } from '../../schema/ddl.js';
import type { VariantStep } from '../../values/variant/decode.js';
import type { Sql } from '../dialect/scope.js';
import { typeName, VARIANT, type SqlType } from '../dialect/sql-type.js';
import { is, OperandTypeError } from '../dialect/tokens.js';
import { fromVariant, variantAt } from '../dialect/variants.js';
import type { Call, Declarations } from './call.js';

const STEP = /\[(\d+)\]|\.([^.[]+)|\['([^']*)'\]|\["([^"]*)"\]/y;

function parseVariantPath(text: string): VariantStep[] {
  const steps: VariantStep[] = [];
  for (let at = 1; at < text.length || text[0] !== '$'; at = STEP.lastIndex) {
    STEP.lastIndex = at;
    const [whole, index, ...keys] = (text[0] === '$' && STEP.exec(text)) || [];
    if (!whole) throw new ConfigError("expected a path such as $.a[0]['b c']");
    steps.push(index === undefined ? keys.find((key) => key !== undefined)! : Number(index));
  }
  return steps;
}

function variantOf(call: Call): string {
  const type = call.type(0);
  if (type.kind === 'variant' || type.kind === 'null') return call.as(0, VARIANT);
  throw new OperandTypeError(
    `${call.name.text} takes a VARIANT, not ${typeName(type)}. Use parse_json for JSON text.`,
    call.name.start,
  );
}

function variantGet(call: Call): Sql {
  const type: SqlType = call.has(2) ? call.literal(2, parseType) : VARIANT;
  const found = variantAt(variantOf(call), call.literal(1, parseVariantPath));
  return { text: fromVariant(found.text, type, is(call.name, 'TRY_VARIANT_GET')), type };
}

export const VARIANTS: Declarations = {
  'parse_json|try_parse_json(json): VARIANT': (call) =>
    `landfall_parse_json(${call.text(0)}, ${is(call.name, 'TRY_PARSE_JSON')})`,
  'variant_get|try_variant_get(variant, path[, type])': variantGet,
  'is_variant_null(variant): BOOLEAN': (call) =>
    `coalesce((${variantOf(call)}).${quoteIdentifier(VARIANT_FIELDS.value)}[1:1] = unhex('00'), false)`,
  'to_variant_object(value): VARIANT': (call): string => {
    call.nested(0, 'struct', 'map', 'array');
    return `landfall_to_variant(${call.sql(0)})`;
  },
};
