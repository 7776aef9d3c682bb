/** What happens to a record before the schema sees it. */
import { ObjectValue } from '../values/value.js';
import type { SchemaRules } from './rules.js';

export type Reshaper = (record: ObjectValue) => ObjectValue;

/** Undefined where records stay as the file has them. */
export function reshaperOf({ rules: { singleVariantColumn } }: { rules: SchemaRules }): Reshaper | undefined {
  if (singleVariantColumn === undefined) return undefined;
  return (record) => new ObjectValue([singleVariantColumn], [record]);
}
