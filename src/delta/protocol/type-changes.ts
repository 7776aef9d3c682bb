/** The history of a field's type, which the typeWidening feature keeps in the field's metadata. */
import { isScalar } from '../../values/types.js';
import { canWiden } from '../../values/widening.js';
import { fieldsWithin, toDataType, type DeltaField, type DeltaStruct, type DeltaType } from './schema-string.js';

export interface TypeChange {
  fromType: DeltaType;
  toType: DeltaType;
  /** The way into an array or map, such as `element.value`. */
  fieldPath?: string;
}

/** The feature's preview let an integer become any decimal that holds it. */
const INTEGER_DIGITS: Record<string, number> = { byte: 3, short: 5, integer: 10, long: 19 };

const KEY = 'delta.typeChanges';

export function withTypeChanges(field: DeltaField, changes: TypeChange[]): DeltaField {
  if (changes.length === 0) return field;
  return { ...field, metadata: { ...field.metadata, [KEY]: [...changesOf(field), ...changes] } };
}

export function countTypeChanges(schema: DeltaStruct): number {
  return fieldsWithin(schema).flatMap(changesOf).length;
}

/** Describes the first change under which old files cannot be read exactly. */
export function unknownTypeChange(schema: DeltaStruct): string | undefined {
  for (const field of fieldsWithin(schema)) {
    const change = changesOf(field).find((each) => !isWidening(each));
    if (change)
      return `a change of ${field.name} from ${JSON.stringify(change.fromType)} to ${JSON.stringify(change.toType)}`;
  }
  return undefined;
}

function changesOf(field: DeltaField): TypeChange[] {
  return (field.metadata?.[KEY] ?? []) as TypeChange[];
}

function isWidening({ fromType, toType }: TypeChange): boolean {
  try {
    const from = toDataType(fromType, '');
    const to = toDataType(toType, '');
    if (to.kind === 'decimal' && to.precision - to.scale >= (INTEGER_DIGITS[from.kind] ?? Infinity)) return true;
    return isScalar(from) && isScalar(to) && canWiden(from, to);
  } catch {
    return false;
  }
}
