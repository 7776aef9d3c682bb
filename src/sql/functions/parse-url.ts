/** parse_url, by the rules of Java's URI. JavaScript's URL would change the case, the escapes and the path. */
import { isIPv6 } from 'node:net';
import { ConfigError } from '../../errors.js';
import { firstMatch } from './java-regex.js';

const run = (signs: string): string => `(?:[\\w!.~'()*$,;:&=+${signs}-]|%[\\da-fA-F]{2}|[^\\0-\\x9f\\p{Z}])*`;
const ANY = run('/?@\\[\\]');
const SCHEME = '[a-zA-Z][a-zA-Z\\d+.-]*';
const OPAQUE = new RegExp(`^(?<PROTOCOL>${SCHEME}):(?=[^/#])${ANY}(?:#(?<REF>${ANY}))?$`, 'u');
const HIERARCHICAL = new RegExp(
  `^(?:(?<PROTOCOL>${SCHEME}):(?=/)|(?![^/?#]*:))(?://(?!$)(?<AUTHORITY>[^/?#]*)(?![^/?#])|(?!//))` +
    `(?<FILE>(?<PATH>${run('/@')})(?:\\?(?<QUERY>${ANY}))?)(?:#(?<REF>${ANY}))?$`,
  'u',
);
const LABEL = '(?:[a-zA-Z\\d-]*[a-zA-Z\\d])?';
const BYTE = '0*(?:25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]\\d|\\d)';
const HOST = `\\[.+\\]|(?:${BYTE}\\.){3}${BYTE}|(?:(?:[a-zA-Z\\d]${LABEL}\\.)+[a-zA-Z]|[a-zA-Z\\d])${LABEL}\\.?`;
const SERVER = new RegExp(`^(?:(?<USERINFO>${run('')})@)?(?<HOST>${HOST})(?::(?<port>\\d*))?$`, 'u');
const REGISTRY = new RegExp(`^${run('@')}$`, 'u');

/** By Spark's names. Undefined if the text is no URL. */
function partsOf(url: string): Record<string, string | undefined> | undefined {
  const parts = (OPAQUE.exec(url) ?? HIERARCHICAL.exec(url))?.groups;
  if (!parts?.AUTHORITY) return parts && { ...parts, AUTHORITY: undefined };
  const { port = '', ...server } = SERVER.exec(parts.AUTHORITY)?.groups ?? {};
  const isHost = server.HOST !== undefined && (!server.HOST.startsWith('[') || isIPv6(server.HOST.slice(1, -1)));
  if (isHost && Number(port) < 2 ** 31) return { ...parts, ...server };
  // Such as a name with an underscore, which is an authority but no host.
  return REGISTRY.test(parts.AUTHORITY) ? parts : undefined;
}

export function urlPart(url: string, part: string, isTry: string): string | undefined {
  const parts = partsOf(url);
  if (!parts && isTry !== 'true')
    throw new ConfigError(`This is no valid URL: ${url.slice(0, 200)}. Use try_parse_url to get NULL.`);
  return parts && Object.hasOwn(parts, part) ? parts[part] : undefined;
}

/** As in Spark, the key is a regular expression. */
export function urlParameter(query: string, key: string): string | undefined {
  return firstMatch(query, `(&|^)${key}=([^&]*)`)?.groups[2];
}
