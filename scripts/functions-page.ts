/** docs/functions.md, from the table of functions. */
import { refusalOf, type Declarations } from '../src/sql/catalog/call.js';
import { FUNCTIONS, parseForm, SUBJECTS } from '../src/sql/catalog/catalog.js';
import { SPARK_NAMES } from '../src/sql/catalog/spark-names.js';
import { T_SQL_CASTS } from '../src/sql/catalog/t-sql-casts.js';
import { T_SQL } from '../src/sql/catalog/t-sql.js';
import { GENERATORS } from '../src/sql/dialect/generators.js';

const code = (names: string[]): string => names.map((name) => `\`${name}\``).join(', ');

function section(title: string, declarations: Declarations): string[] {
  const rows = Object.entries(declarations).map(([form, translator]) => {
    const { names, parameters, result } = parseForm(form);
    const refusal = refusalOf(translator);
    const cells = refusal
      ? ['', `Refused. ${refusal}`]
      : [parameters && `\`${parameters}\``, result ? `\`${result}\`` : ''];
    return `| ${[code(names), ...cells].join(' | ')} |`;
  });
  return [`## ${title}`, '', '| Names | Arguments | Result |', '| --- | --- | --- |', ...rows, ''];
}

export function functionsPage(): string {
  const generators = GENERATORS.map((name) => name.toLowerCase());
  const missing = [...SPARK_NAMES].filter((name) => !FUNCTIONS.has(name) && !generators.includes(name));
  return [
    '<!-- Written by `npm run docs` from src/sql/catalog. -->',
    '',
    '# Functions',
    '',
    'These work in [queries and derived columns](querying.md), with the meaning that they have in Databricks. Square brackets mark what may be left out. Where no result is given, it follows from the arguments.',
    '',
    ...Object.entries(SUBJECTS).flatMap(([title, declarations]) => section(title, declarations)),
    '## Rows',
    '',
    `${code(generators)}, as a whole item of \`SELECT\`, in \`FROM\` or in \`LATERAL VIEW\`.`,
    '',
    ...section('In a Synapse statement', { ...T_SQL, ...T_SQL_CASTS }),
    '## Not available',
    '',
    `These are refused by name: ${code(missing)}.`,
    '',
  ].join('\n');
}
