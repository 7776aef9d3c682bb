/** Lets DuckDB check `derive`, `filter` and `expect`, as far as the columns are known without reading a file. */
import type { PipelineConfig } from '../config/pipeline-config.js';
import { bindConditions } from '../convert/output/bind-derivation.js';
import { derive } from '../convert/output/derive.js';
import { FILE_METADATA } from '../convert/output/select.js';
import { withPrivateDatabase } from '../engine/duckdb.js';
import { duckType, quoteIdentifier } from '../engine/sql.js';
import { ConfigError, messageOf } from '../errors.js';
import { checkExpressions } from '../pipeline/check-expressions.js';
import { expressionsOf } from '../schema/rules.js';
import { extendColumnMap, leavesOf, pathKey } from '../schema/shape/columns.js';
import { startingSchema } from '../schema/starting-schema.js';
import type { SchemaState } from '../schema/state.js';
import { foreignFunctionsIn } from '../sql/catalog/catalog.js';
import { tokenize } from '../sql/dialect/tokens.js';
import { installSparkFunctions } from '../sql/functions/spark-functions.js';

/** Gives notes on what is no error. */
export async function checkDerive(config: PipelineConfig, state: SchemaState | undefined): Promise<string[]> {
  const { rules, shape } = config;
  checkExpressions(config);
  const leaves = leavesOf(startingSchema(state, rules, shape).root, shape).filter(({ dropped }) => !dropped);
  const map = extendColumnMap(state?.columns ?? [], leaves, rules, shape);
  const nameOf = (path: string[]): string => map.find((column) => pathKey(column.path) === pathKey(path))!.name;
  const columns = leaves.map(({ path, type }) => ({ name: nameOf(path), type }));
  if (!columns.some(({ name }) => name === FILE_METADATA.name)) columns.push(FILE_METADATA);
  const inferred = leaves.flatMap(({ path, node }) => (node.declared ? [] : nameOf(path)));
  const values = columns.map(({ name, type }) => `CAST(NULL AS ${duckType(type)}) AS ${quoteIdentifier(name)}`);
  const isComplete = state !== undefined || rules.schema !== undefined;
  const own = [
    ...shape.metadata,
    rules.rescuedDataColumn,
    rules.corruptRecordColumn,
    ...shape.explode.flatMap(({ index, key }) => [index, key]),
  ];

  const warnings = await withPrivateDatabase(async (connection) => {
    await installSparkFunctions(connection);
    // A column that is not known yet is tried as a NULL, which leaves only syntax and function names to judge.
    for (const unknown: string[] = []; ;) {
      const standIns = ['_', ...unknown].map((name) => ({ name, type: { kind: 'string' } as const }));
      const select = `SELECT ${[...values, ...standIns.map(({ name }) => `NULL AS ${quoteIdentifier(name)}`)].join(', ')}`;
      try {
        const derived = await derive(connection, { select, columns: [...columns, ...standIns] }, shape.derive, {
          map,
          tableColumns: [],
          inferred: [...inferred, ...unknown],
        });
        const conditions = await bindConditions(connection, shape, derived.inputs);
        return unknown.length === 0 ? [...derived.warnings, ...conditions.flatMap(({ warning }) => warning ?? [])] : [];
      } catch (error) {
        const name = /Referenced (?:column|table) "(.*?)" (?:was )?not found/.exec(messageOf(error))?.[1];
        const mayCome = name !== undefined && (!isComplete || own.includes(name));
        if (mayCome && !unknown.includes(name)) unknown.push(name);
        else if (
          !mayCome &&
          (unknown.length === 0 || name !== undefined || /Parser|Catalog|cannot contain|\nLINE /.test(messageOf(error)))
        ) {
          throw new ConfigError(`${config.file}: ${messageOf(error)}`);
        } else return [];
      }
    }
  });
  const foreign = expressionsOf(shape).flatMap(({ option, expression }) =>
    foreignFunctionsIn(tokenize(expression)).map(
      (each) => `${option}: ${each} is a function of DuckDB, and not Databricks SQL.`,
    ),
  );
  return [...warnings, ...foreign];
}
