/** Finds the keys that SQL can hold: in a connection, after SECRET, or by the shape of one of Azure's. */
const SECRETS = [
  /(?<=['";]\s{0,20}(?:account)?key\s{0,20}=)[^;'"\n]+/gi,
  /(?<=\bSECRET\s{0,40}=?\s{0,40}N?['"])[^'"\n]+/gi,
  /(?<=\bSECRET\s{0,40}=\s{0,40})(?!N?['"])[^\s,)]+/gi,
  /(?<![A-Za-z\d+/])[A-Za-z\d+/]{60,}==/g,
];

/** Of the same length, so that every position stays where it was. */
export function withoutSecrets(text: string): string {
  return SECRETS.reduce((rest, pattern) => rest.replace(pattern, (secret) => '*'.repeat(secret.length)), text);
}
