import { FORMAT_TRAITS } from '../schema/format-traits.js';
import type { SchemaRules } from '../schema/rules.js';
import type { ConfigFile } from './config-file.js';

type Source = ConfigFile['source'];

export function resolveRules(file: ConfigFile): SchemaRules {
  const { source } = file;
  const { values } = source;
  for (const name of ['inferTimestamp', 'prefersDecimal'] as const) {
    if (values[name] && !values.inferColumnTypes) {
      source.problem(name, 'needs inferColumnTypes: true; set that, or remove this', ['inferColumnTypes']);
    }
  }

  const evolution = values.schemaEvolutionMode ?? (source.isGiven('schema') ? 'none' : 'addNewColumns');
  if (evolution.startsWith('addNewColumns') && source.isGiven('schema')) {
    source.problem(
      'schemaEvolutionMode',
      'addNewColumns cannot add to a given schema; write schema as schemaHints, or use rescue',
    );
  }

  const rescued = values.rescuedDataColumn ?? evolution !== 'none';
  if (evolution === 'rescue' && rescued === false) {
    source.problem('rescuedDataColumn', 'false leaves schemaEvolutionMode: rescue nowhere to rescue to; remove one');
  }

  const { notation } = FORMAT_TRAITS[values.format ?? 'json'];
  const declared = takeCorruptRecordColumn(source);
  return {
    inferColumnTypes: values.inferColumnTypes,
    inferTimestamp: values.inferTimestamp,
    prefersDecimal: values.prefersDecimal,
    evolution,
    caseSensitive: values.readerCaseSensitive,
    maxColumns: values.maxColumns,
    timeZone: values.timeZone,
    dateFormat: values.dateFormat,
    timestampFormat: values.timestampFormat,
    timestampNtzFormat: values.timestampNTZFormat,
    typedFormat: notation === 'typed',
    valueTag: notation === 'element' ? values.valueTag : undefined,
    attributePrefix: notation === 'element' ? values.attributePrefix : undefined,
    rescuedDataColumn: rescued === true ? '_rescued_data' : rescued || undefined,
    ...declared,
    ...singleVariantOf(file, declared.hints),
  };
}

/** The records then have no fields of their own, so only a folder's value can have a hint. */
function singleVariantOf(
  { source, transform }: ConfigFile,
  hints: SchemaRules['hints'],
): Pick<SchemaRules, 'hints' | 'singleVariantColumn'> {
  const { singleVariantColumn, partitionColumns } = source.values;
  if (singleVariantColumn === undefined) return { hints };
  const isFolder = ([key]: string[]): boolean =>
    partitionColumns?.some((name) => name.toLowerCase() === key!.toLowerCase()) ?? false;
  const rivals = [
    source.isGiven('schema') && 'schema',
    hints.some(({ path }) => !isFolder(path)) && 'schemaHints',
    transform.values.explode.length > 0 && 'transform.explode',
  ];
  for (const rival of rivals.filter(Boolean))
    source.problem(
      'singleVariantColumn',
      `keeps each record whole, which leaves ${rival} no field; remove one, or hint single fields as VARIANT`,
    );
  return { singleVariantColumn, hints: [...hints, { path: [singleVariantColumn], type: { kind: 'variant' } }] };
}

/** Auto Loader's users ask for this column by listing it among the fields. It is no field of the source. */
function takeCorruptRecordColumn(source: Source): Pick<SchemaRules, 'hints' | 'schema' | 'corruptRecordColumn'> {
  const { columnNameOfCorruptRecord, schemaHints = [], schema, mode, badRecordsPath } = source.values;
  const name = columnNameOfCorruptRecord ?? '_corrupt_record';
  const isIt = (other: string): boolean => other.toLowerCase() === name.toLowerCase();
  const hints = schemaHints.filter(({ path }) => path.length === 1 && isIt(path[0]!));
  const fields = schema?.filter((field) => isIt(field.name)) ?? [];

  const askedBy = (
    [
      ['columnNameOfCorruptRecord', columnNameOfCorruptRecord !== undefined],
      ['schemaHints', hints.length > 0],
      ['schema', fields.length > 0],
    ] as const
  ).find(([, asks]) => asks)?.[0];

  for (const [option, listed] of [
    ['schemaHints', hints],
    ['schema', fields],
  ] as const) {
    if (listed.some(({ type }) => type.kind !== 'string')) {
      source.problem(option, `${name} holds the text of corrupt records; make it a STRING`);
    }
  }
  if (askedBy && (badRecordsPath !== undefined || mode !== 'PERMISSIVE')) {
    const rival = badRecordsPath === undefined ? `mode: ${mode}` : 'badRecordsPath';
    source.problem(
      askedBy,
      `the column ${name} would stay empty, since ${rival} keeps corrupt records out of the table; remove one`,
    );
  }
  if (badRecordsPath !== undefined && mode !== 'PERMISSIVE') {
    source.problem('badRecordsPath', `keeps corrupt records, which mode: ${mode} does not; remove one`);
  }

  return {
    hints: schemaHints.filter((hint) => !hints.includes(hint)),
    schema: schema?.filter((field) => !fields.includes(field)),
    corruptRecordColumn: askedBy && name,
  };
}
