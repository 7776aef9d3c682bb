import type { DuckDBConnection, DuckDBType, DuckDBValue } from '@duckdb/node-api';
import { driver } from './duckdb.js';

/** Gives a private database a function in JavaScript. It gives NULL for a NULL argument, and for undefined. */
export function registerFunction(
  connection: DuckDBConnection,
  name: string,
  [parameterTypes, returnType]: [parameters: DuckDBType[], result: DuckDBType],
  work: (values: DuckDBValue[], firstType: DuckDBType) => DuckDBValue | undefined,
): void {
  const scalar = driver().DuckDBScalarFunction.create({
    name: `landfall_${name}`,
    parameterTypes,
    returnType,
    mainFunction(_, input, output): void {
      const { type } = input.getColumnVector(0);
      input
        .getRows()
        .forEach((values, row) => output.setItem(row, values.includes(null) ? null : (work(values, type) ?? null)));
      output.flush();
    },
  });
  connection.registerScalarFunction(scalar);
}
