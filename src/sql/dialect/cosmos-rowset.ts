/** The three ways in which OPENROWSET names a container of Cosmos DB. No message shows a value, since one is a key. */
import type { ContainerPlace } from './scope.js';
import { expected, is, nameOf, split, SqlError, type Token } from './tokens.js';

const SETTINGS = ['PROVIDER', 'CONNECTION', 'OBJECT', 'BULK', 'FORMAT', 'SECRET'];
const FIELDS = ['account', 'database', 'collection', 'key', 'endpoint', 'region'];
const EXAMPLE = "OPENROWSET('CosmosDB', 'account=a;database=d;key=${key}', container)";

/** Undefined if the arguments are about something else. */
export function containerIn(group: Token): ContainerPlace | undefined {
  const parts = split(group.inner);
  const namesCosmos = (tokens: Token[]): boolean =>
    (tokens.length === 1 || is(tokens[0], 'PROVIDER', 'FORMAT')) && /^cosmosdb$/i.test(nameOf(tokens.at(-1)!));
  if (!parts.some(namesCosmos)) return undefined;

  const settings = new Map(parts.map((tokens, at) => settingOf(tokens, at)));
  const connection = settings.get('CONNECTION') ?? settings.get('BULK');
  const fields = connection ? fieldsOf(connection) : new Map<string, string>();
  const [object, secret] = [settings.get('OBJECT'), settings.get('SECRET')].map((token) => token && nameOf(token));
  const endpoint = fields.get('endpoint')?.replace(/^(?!https?:)/i, 'https://');
  const place = {
    account: (fields.get('account') ?? URL.parse(endpoint ?? '')?.hostname.split('.')[0])?.toLowerCase(),
    database: fields.get('database'),
    container: object ?? fields.get('collection'),
  };
  for (const [what, name] of Object.entries(place)) {
    if (!name || (what === 'account' ? /[^a-z\d-]/ : /[/\\?#]/).test(name))
      throw new SqlError(`This names no valid ${what}. Write it as ${EXAMPLE}.`, group.start);
  }
  // It becomes a part of the host that gets the credentials.
  const region = fields.get('region')?.toLowerCase().replaceAll(' ', '');
  if (region !== undefined && /[^a-z\d]/.test(region))
    throw new SqlError('This names no valid region. Write it as region=westeurope, or as West Europe.', group.start);
  return { ...(place as ContainerPlace), endpoint, region, key: secret ?? fields.get('key') };
}

function settingOf(tokens: Token[], at: number): [name: string, value: Token] {
  const [name, value] = [tokens[0]!, tokens.at(-1)!];
  if (tokens.length === 1 && at < 3) return [SETTINGS[at]!, value];
  if (is(name, 'CREDENTIAL', 'SERVER_CREDENTIAL')) {
    throw new SqlError(
      "There are no stored credentials here. Remove this, to sign in by Azure's default chain, or put key=${key} into the connection and give it with --set.",
      name.start,
    );
  }
  if (!is(name, ...SETTINGS)) expected(`one of ${SETTINGS.join(', ')}`, name, name);
  return [name.text.toUpperCase(), value.kind === 'string' ? value : expected('text in quotes', value, name)];
}

function fieldsOf(connection: Token): Map<string, string> {
  const pairs = nameOf(connection)
    .split(';')
    .filter((pair) => pair.trim() !== '')
    .map((pair): [string, string] => {
      const [, name = '', value = ''] = /^\s*(\w+)\s*=(.*)$/s.exec(pair) ?? [];
      if (FIELDS.includes(name.toLowerCase())) return [name.toLowerCase(), value.trim()];
      throw new SqlError(
        `A connection has only these parts, each as name=value: ${FIELDS.join(', ')}.`,
        connection.start,
      );
    });
  return new Map(pairs);
}
