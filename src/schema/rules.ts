/** What a pipeline's config says about reading, typing and shaping records. Plain data, with every default filled in. */
import type { Column, DataType } from '../values/types.js';

export interface Hint {
  /** Source keys, with `element`, `key` and `value` for the parts of arrays and maps. */
  path: string[];
  type: DataType;
}

export type EvolutionMode = 'addNewColumns' | 'addNewColumnsWithTypeWidening' | 'rescue' | 'failOnNewColumns' | 'none';

export interface SchemaRules {
  inferColumnTypes: boolean;
  inferTimestamp: boolean;
  prefersDecimal: boolean;
  hints: Hint[];
  /** The whole schema, when the config gives one. */
  schema: Column[] | undefined;
  /** The field that takes each whole record. A hint makes it a VARIANT. */
  singleVariantColumn?: string | undefined;
  evolution: EvolutionMode;
  caseSensitive: boolean;
  maxColumns: number;
  /** An IANA name, or an offset such as +05:30. */
  timeZone: string;
  dateFormat: string | undefined;
  timestampFormat: string | undefined;
  timestampNtzFormat: string | undefined;
  /** The files bring their own types, nested ones included, whatever `inferColumnTypes` says. */
  typedFormat: boolean;
  /** These two are set for XML alone. */
  valueTag: string | undefined;
  attributePrefix?: string | undefined;
  /** Undefined when the table has no such column. */
  rescuedDataColumn: string | undefined;
  corruptRecordColumn: string | undefined;
}

export function addsColumns(rules: SchemaRules): boolean {
  return rules.evolution === 'addNewColumns' || widensTypes(rules);
}

export function widensTypes(rules: SchemaRules): boolean {
  return rules.evolution === 'addNewColumnsWithTypeWidening';
}

/** False where an object or array that is neither flattened nor exploded is kept as JSON text. */
export function typesNestedValues(rules: SchemaRules): boolean {
  return rules.inferColumnTypes || rules.typedFormat;
}

export interface Explode {
  path: string[];
  /** Replaces the path as the prefix of the element's columns; empty for no prefix. */
  as: string | undefined;
  outer: boolean;
  index: string | undefined;
  /** The column for each entry's key. With it, the path holds an object or map and not an array. */
  key?: string | undefined;
}

export const METADATA_COLUMNS = ['_source_file', '_ingested_at', '_source_size', '_source_modified_at'] as const;
export type MetadataColumn = (typeof METADATA_COLUMNS)[number];

export interface Check {
  name: string;
  /** A Databricks SQL condition, which every row should meet. */
  check: string;
  onFail: 'keep' | 'drop' | 'stop';
}

/** The column that lists the checks which a kept row has failed. */
export const FAILED_CHECKS = '_failed_checks';

export interface Derivation {
  name: string;
  /** In Databricks SQL. Its translation depends on the types of its batch. */
  expression: string;
}

export interface Shape {
  /** The source paths whose text or bytes hold JSON, in the order in which they are opened. */
  parse?: string[][] | undefined;
  explode: Explode[];
  flatten: boolean;
  separator: string;
  /** From a flattened name or a dotted source path to the column's name. */
  rename: Record<string, string>;
  /** Column names or dotted source paths. */
  drop: string[];
  /** In the order written, since each may use those before it. */
  derive: Derivation[];
  /** A Databricks SQL condition for the rows to keep. */
  filter?: string | undefined;
  expect?: Check[] | undefined;
  metadata: MetadataColumn[];
}

export function listsFailedChecks({ expect = [] }: Shape): boolean {
  return expect.some(({ onFail }) => onFail === 'keep');
}

/** The config's SQL that decides about rows, each with the option that holds it. */
export function conditionsOf({ filter, expect = [] }: Shape): { option: string; expression: string }[] {
  return [
    ...(filter === undefined ? [] : [{ option: 'transform.filter', expression: filter }]),
    ...expect.map(({ name, check }) => ({ option: `transform.expect.${name}`, expression: check })),
  ];
}

/** All the config's SQL. */
export function expressionsOf(shape: Shape): { option: string; expression: string }[] {
  const derived = shape.derive.map(({ name, expression }) => ({
    option: `transform.derive.${name}`,
    expression,
  }));
  return [...derived, ...conditionsOf(shape)];
}
