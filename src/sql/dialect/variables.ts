import { SqlError } from './tokens.js';

/** Puts each variable's text in place of its `${name}`, inside quotes too, as Databricks' notebooks do. */
export function withVariables(sql: string, variables: ReadonlyMap<string, string>): string {
  return sql.replace(
    /--[^\n]*|\/\*[^]*?\*\/|'(?:[^'\\]|\\[^])*'|"(?:[^"\\]|\\[^])*"|\$\{[\w.]+\}/g,
    (part, start: number) => {
      if (/^(?:--|\/\*)/.test(part)) return part;
      return part.replace(/\$\{([\w.]+)\}/g, (written, name: string, within: number) => {
        const value = variables.get(name);
        if (value !== undefined) return value;
        // In a replacement, it names a group of the regular expression.
        if (sql.includes(`(?<${name}>`)) return written;
        throw new SqlError(
          `${name} has no value. Give it one with SET ${name} = ... or --set ${name}=...`,
          start + within,
        );
      });
    },
  );
}
