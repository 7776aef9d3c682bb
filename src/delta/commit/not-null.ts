/** Enforces `nullable: false` by the new files' null counts and partition values. */
import { ConfigError } from '../../errors.js';
import type { AddFile } from '../protocol/actions.js';
import { PHYSICAL_NAME, typesWithin, type DeltaStruct } from '../protocol/schema-string.js';

/** Whether the schema has a NOT NULL that null counts cannot check: they cover only top-level columns that are not nested. */
export function forbidsNestedNull(schema: DeltaStruct): boolean {
  return schema.fields.some((column) =>
    typesWithin(column.type).some((type) => {
      if (typeof type === 'string') return false;
      if (!column.nullable) return true;
      if (type.type === 'struct') return type.fields.some((field) => !field.nullable);
      return (type.type === 'array' ? type.containsNull : type.valueContainsNull) === false;
    }),
  );
}

export function assertNotNull(url: string, schema: DeltaStruct, adds: AddFile[], isMapped: boolean): void {
  const required = schema.fields.filter((field) => !field.nullable);
  if (required.length === 0) return;
  for (const add of adds) {
    const counts = nullCounts(add);
    for (const { name, metadata } of required) {
      const count = counts.get(String(isMapped ? metadata?.[PHYSICAL_NAME] : name).toLowerCase());
      if (count === 0) continue;
      const cause = count === undefined ? 'the new rows lack it' : 'some new rows have no value for it';
      throw new ConfigError(
        `The column ${name} of ${url} is NOT NULL, but ${cause}. Nothing was committed. ` +
          'Correct the input or the hint, drop the constraint, or load into another table.',
      );
    }
  }
}

function nullCounts({ stats, partitionValues }: AddFile): Map<string, unknown> {
  const { nullCount = {} } = JSON.parse(stats ?? '{}') as { nullCount?: Record<string, unknown> };
  const counts = new Map(Object.entries(nullCount).map(([name, count]) => [name.toLowerCase(), count]));
  for (const [name, value] of Object.entries(partitionValues)) counts.set(name.toLowerCase(), value ? 0 : Infinity);
  return counts;
}
