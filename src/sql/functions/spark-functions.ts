import type { DuckDBConnection } from '@duckdb/node-api';
import { driver } from '../../engine/duckdb.js';
import { registerFunction } from '../../engine/register-function.js';
import { SCRIPTED, type ScriptedFunction } from './scripted-functions.js';
import { installVariantFunctions } from './variant-functions.js';

/** Gives a private database what translated SQL needs. Call it once. */
export async function installSparkFunctions(connection: DuckDBConnection): Promise<void> {
  const { VARCHAR } = driver();
  for (const [name, work] of Object.entries<ScriptedFunction>(SCRIPTED)) {
    const parameters = Array.from({ length: work.length }, () => VARCHAR);
    registerFunction(connection, name, [parameters, VARCHAR], (texts) => work(...(texts as string[])));
  }
  installVariantFunctions(connection);
  await connection.run("SET default_null_order = 'NULLS_FIRST_ON_ASC_LAST_ON_DESC'");
  // It would work out a part that occurs twice ahead of the TRY around it, where an error ends the whole query.
  await connection.run("SET disabled_optimizers = 'common_subexpressions'");
}
