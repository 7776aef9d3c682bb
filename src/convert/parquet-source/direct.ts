/** Selects a file whose types fit the schema into the staged layout, so that its values never enter JavaScript. */
import { duckType, quoteIdentifier, quoteString, readParquet } from '../../engine/sql.js';
import { fitScalar, isRounded } from '../../schema/fit/fit-scalar.js';
import type { SchemaRules, Shape } from '../../schema/rules.js';
import { explodes, keepsEmpty } from '../../schema/shape/explode.js';
import {
  findField,
  isScalarNode,
  scalarTypeOf,
  typeOf,
  type Field,
  type SourceNode,
  type StructNode,
} from '../../schema/tree.js';
import { sameType, type ScalarType, type Cell } from '../../values/types.js';
import type { ObjectValue } from '../../values/value.js';
import { canWiden } from '../../values/widening.js';
import type { DirectFile, Split } from '../pieces/piece.js';
import { CORRUPT, FILE, KEEP, layOut, POSITION, RESCUED } from '../staging/slots.js';
import type { FileStruct, FileType } from './file-types.js';

/** Leaves the walk over the types at the first one that DuckDB cannot copy as it is. */
class MayNeedRescue extends Error {}

type Source = { type: FileType; sql: string };

/** Undefined if some value might have to be rescued. `rowsPerRecord` is SQL. */
export function directColumns(
  root: StructNode,
  file: FileStruct,
  folders: ObjectValue | undefined,
  { rules, shape }: { rules: SchemaRules; shape: Shape },
): (Pick<DirectFile, 'columns' | 'constants'> & { rowsPerRecord: string }) | undefined {
  if (shape.explode.some(({ key }) => key !== undefined)) return undefined;
  if (file.fields.some(({ duckName }) => /^file_index$/i.test(duckName))) return undefined;
  const { places } = layOut(root, shape);
  const columns = new Map<SourceNode, string>();
  const constants: DirectFile['constants'] = [];

  const match = (struct: StructNode, { type, sql }: Source): Map<Field, Source> => {
    if (type.kind !== 'struct') throw new MayNeedRescue();
    const sources = new Map<Field, Source>();
    for (const own of type.fields) {
      if (isTypeless(own.type)) continue;
      const field = findField(struct, own.key, rules.caseSensitive);
      if (!field || sources.has(field)) throw new MayNeedRescue();
      if (!field.dropped) sources.set(field, { type: own.type, sql: `${sql}.${quoteIdentifier(own.duckName)}` });
    }
    return sources;
  };
  const nested = (node: SourceNode, source: Source, depth: number): string => {
    const { type, sql } = source;
    const item = `item${depth}`;
    if (!typeOf(node)) throw new MayNeedRescue();
    if (isTypeless(type)) return 'NULL';
    if (node.kind === 'struct') {
      const sources = match(node, source);
      const fields = node.fields.filter((field) => sources.has(field) || (!field.dropped && typeOf(field.node)));
      const list = fields.map(
        (field) =>
          `${quoteString(field.name)}: ${sources.has(field) ? nested(field.node, sources.get(field)!, depth) : 'NULL'}`,
      );
      return `CASE WHEN ${sql} IS NOT NULL THEN {${list.join(', ')}} END`;
    }
    if (node.kind === 'array' && type.kind === 'array')
      return `list_transform(${sql}, lambda ${item}: ${nested(node.element, { type: type.element, sql: item }, depth + 1)})`;
    if (node.kind === 'map' && type.kind === 'map') {
      const key = nested(node.key, { type: type.key, sql: `${item}.key` }, depth + 1);
      const value = nested(node.value, { type: type.value, sql: `${item}.value` }, depth + 1);
      return `map_from_entries(list_transform(map_entries(${sql}), lambda ${item}: {'key': ${key}, 'value': ${value}}))`;
    }
    if (!isScalarNode(node) || type.kind !== 'scalar' || type.irregular) throw new MayNeedRescue();
    if (node.neverEmpty || node.maxLength !== undefined || !(sameType(node, type.type) || canWiden(type.type, node)))
      throw new MayNeedRescue();
    return type.duck === 'TIMESTAMP_NS' ? `CAST(${sql} AS TIMESTAMP)` : sql;
  };
  const spread = (node: SourceNode, source: Source): void => {
    if (node.kind === 'array' && node.explode !== undefined) {
      if (source.type.kind !== 'array') throw new MayNeedRescue();
      columns.set(node, source.sql);
      spread(node.element, { type: source.type.element, sql: `element${node.explode}` });
    } else if (node.kind !== 'struct' || !node.flat) columns.set(node, nested(node, source, 0));
    else for (const [field, child] of match(node, source)) spread(field.node, child);
  };

  try {
    spread(root, { type: file, sql: 'source' });
  } catch (error) {
    if (error instanceof MayNeedRescue) return undefined;
    throw error;
  }
  for (const [at, key] of (folders?.keys ?? []).entries()) {
    const field = findField(root, key, rules.caseSensitive);
    if (field?.dropped) continue;
    if (!field || !isScalarNode(field.node) || !typeOf(field.node) || columns.has(field.node)) return undefined;
    const cell = fitScalar(field.node, folders!.values[at]!, rules);
    if (cell === undefined || isRounded(field.node, folders!.values[at]!)) return undefined;
    columns.set(field.node, '');
    constants.push({ name: places.get(field.node)!.name, sql: literal(cell, scalarTypeOf(field.node)) });
  }
  const cells = (explode: number | undefined): [name: string, sql: string][] =>
    [...places].flatMap(([node, { name, within }]): [string, string][] => {
      const [type, sql = 'NULL'] = [typeOf(node), columns.get(node)];
      if (within !== explode || sql === '') return [];
      if (node.kind !== 'array' || node.explode === undefined)
        return type ? [[name, `CAST(${sql} AS ${duckType(type)})`]] : [];
      const at = node.explode;
      const fields = [[POSITION, `CAST(at${at} - 1 AS BIGINT)`], ...cells(at)].map(
        ([key, cell]) => `'${key}': ${cell}`,
      );
      return [
        [
          name,
          `list_transform(${columns.get(node) ?? 'CAST(NULL AS INT[])'}, lambda element${at}, at${at}: {${fields.join(', ')}})`,
        ],
      ];
    });
  const rowsOf = (node: SourceNode): string => {
    if (node.kind === 'struct' && explodes(node))
      return (
        node.fields
          .filter((field) => !field.dropped)
          .map((field) => rowsOf(field.node))
          .filter((rows) => rows !== '1')
          .join(' * ') || '1'
      );
    const ifEmpty = String(Number(keepsEmpty(node, shape)));
    if (node.kind !== 'array' || node.explode === undefined || !columns.has(node)) return ifEmpty;
    return `coalesce(list_sum(list_transform(${columns.get(node)}, lambda element${node.explode}: ${rowsOf(node.element)})), ${ifEmpty})`;
  };
  return {
    columns: cells(undefined).map(([name, sql]) => `${sql} AS ${name}`),
    constants,
    rowsPerRecord: rowsOf(root),
  };
}

function isTypeless(type: FileType): boolean {
  return type.kind === 'scalar' && type.leaf.isTypeless === true;
}

function literal(cell: Cell, type: ScalarType): string {
  if (cell instanceof Uint8Array) return `unhex('${Buffer.from(cell).toString('hex')}')`;
  if (type.kind === 'date') return `DATE '1970-01-01' + ${cell}`;
  if (type.kind.startsWith('timestamp')) return `CAST(make_timestamp(CAST(${cell} AS BIGINT)) AS ${duckType(type)})`;
  return `CAST(${quoteString(type.kind === 'decimal' ? `${cell}e-${type.scale}` : String(cell))} AS ${duckType(type)})`;
}

export function scanOf(paths: string[]): string {
  return readParquet(paths);
}

/** One query for each group of files with the same schema. */
export function directSelects(files: { split: Split; direct: DirectFile }[]): string[] {
  const groups = new Map<string, typeof files>();
  for (const file of files) {
    const { schema, columns, constants } = file.direct;
    const key = JSON.stringify([schema, columns, constants.map(({ name }) => name)]);
    if (!groups.get(key)?.push(file)) groups.set(key, [file]);
  }
  return [...groups.values()].map((group) => {
    const byFile = (values: (string | number)[]): string =>
      `[${values.join(', ')}][CAST(source.file_index AS BIGINT) + 1]`;
    const { columns, constants } = group[0]!.direct;
    const list = [
      ...columns,
      ...constants.map(({ name }, at) => `${byFile(group.map(({ direct }) => direct.constants[at]!.sql))} AS ${name}`),
      `${byFile(group.map(({ split }) => split.position))} AS ${FILE}`,
      `CAST(NULL AS VARCHAR) AS ${RESCUED}, CAST(NULL AS VARCHAR) AS ${CORRUPT}, false AS ${KEEP}`,
    ];
    return `SELECT ${list.join(', ')} FROM ${scanOf(group.map(({ direct }) => direct.path))} AS source`;
  });
}
