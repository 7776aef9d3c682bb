import type { DuckDBConnection } from '@duckdb/node-api';
import { driver } from '../../engine/duckdb.js';
import { SCRIPTED, type ScriptedFunction } from './scripted-functions.js';

/** Gives a private database what translated SQL needs. Call it once. */
export async function installSparkFunctions(connection: DuckDBConnection): Promise<void> {
  const { DuckDBScalarFunction, VARCHAR } = driver();
  for (const [name, work] of Object.entries<ScriptedFunction>(SCRIPTED)) {
    const scalar = DuckDBScalarFunction.create({
      name: `landfall_${name}`,
      parameterTypes: Array.from({ length: work.length }, () => VARCHAR),
      returnType: VARCHAR,
      mainFunction(_, input, output): void {
        input
          .getRows()
          .forEach((texts, row) =>
            output.setItem(row, texts.includes(null) ? null : (work(...(texts as string[])) ?? null)),
          );
        output.flush();
      },
    });
    connection.registerScalarFunction(scalar);
  }
  await connection.run("SET default_null_order = 'NULLS_FIRST_ON_ASC_LAST_ON_DESC'");
}
