import { loadConfig } from '../../config/load-config.js';
import { inspect } from '../../inspect/inspection.js';
import { formatPath, formatType, type Column, type DataType } from '../../values/types.js';
import { EXIT } from '../exit-status.js';
import { aligned, isoTime, print, section, warn, withIsoTime } from '../print/terminal-text.js';

export interface SchemaFlags {
  json?: boolean;
}

export async function schemaCommand(file: string, { json }: SchemaFlags): Promise<number> {
  const config = await loadConfig(file);
  const { name, shape } = config;
  await inspect(config, async ({ context: { ledger }, target, snapshot, warnings }) => {
    warn(warnings);
    const paths = new Map(ledger.get('schemaState')?.columns.map((column) => [column.name, formatPath(column.path)]));
    const derived = new Map(shape.derive.map(({ name, expression }) => [name, expression]));
    const known = target.snapshot?.columns ?? [];
    const columns = (snapshot?.columns ?? []).map((column, at) => ({
      ...column,
      sourcePath: paths.get(known[at]!.name) ?? null,
      expression: derived.get(known[at]!.name) ?? null,
    }));
    const history = ledger.history.schemaChanges();
    if (json) {
      const result = {
        name,
        tableVersion: snapshot?.version ?? null,
        columns: columns.map((column) => ({ ...column, type: formatType(column.type) })),
        partitionBy: snapshot?.partitionColumns ?? [],
        history: history.map(withIsoTime),
      };
      return print([JSON.stringify(result)]);
    }
    if (!snapshot)
      return print([`${name}: there is no table yet. \`landfall preview\` shows the schema it would get.`]);
    const changes = history.map(({ batch, time, column, sourcePath, type, file }) => [
      `batch ${batch}`,
      isoTime(time),
      column === sourcePath ? column : `${column} (${sourcePath})`,
      type,
      file ?? '(config)',
    ]);
    const notes = columns.map(({ name, sourcePath, expression }) =>
      [
        sourcePath && `from ${sourcePath}`,
        expression && `= ${expression}`,
        snapshot.partitionColumns.includes(name) && '(partition)',
      ]
        .filter(Boolean)
        .join(' '),
    );
    return print([
      `${name}: ${config.sink.root.url}, version ${snapshot.version}`,
      ...section('Columns', columnTree(columns, notes)),
      ...section('History', aligned(changes)),
    ]);
  });
  return EXIT.done;
}

/** `notes` has one entry for each column. */
export function columnTree(columns: Column[], notes: string[]): string[] {
  const rows = ({ name, type }: Column, indent: string, note = ''): string[][] => {
    const parts = partsOf(type);
    return [
      [indent + name, parts.length > 0 ? type.kind.toUpperCase() : formatType(type), note],
      ...parts.flatMap((part) => rows(part, `${indent}  `)),
    ];
  };
  return aligned(columns.flatMap((column, at) => rows(column, '', notes[at])));
}

function partsOf(type: DataType): Column[] {
  if (type.kind === 'array') return [{ name: 'element', type: type.element }];
  if (type.kind === 'map') return (['key', 'value'] as const).map((name) => ({ name, type: type[name] }));
  return type.kind === 'struct' ? type.fields : [];
}
