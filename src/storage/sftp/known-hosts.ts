/** Reads OpenSSH's known_hosts format. Pure. */
import { createHash, createHmac } from 'node:crypto';

export interface KnownKey {
  key: Buffer;
  /** Counted from 1. */
  line: number;
}

export interface KnownKeys {
  trusted: KnownKey[];
  /** For any host: a key that has leaked is good for none. */
  revoked: KnownKey[];
}

export function hostNameOf(host: string, port: number): string {
  return port === 22 ? host : `[${host}]:${port}`;
}

/** Lines for a certificate authority count for nothing, since ssh2 cannot check a certificate. */
export function knownKeys(text: string, name: string): KnownKeys {
  const known: KnownKeys = { trusted: [], revoked: [] };
  for (const [at, line] of text.split('\n').entries()) {
    const [, marker, names, encoded] = /^\s*(?:(@\S+)\s+)?([^#@\s]\S*)\s+\S+\s+(\S+)/.exec(line) ?? [];
    if (names === undefined || encoded === undefined) continue;
    const entry = { key: Buffer.from(encoded, 'base64'), line: at + 1 };
    if (marker === '@revoked') known.revoked.push(entry);
    else if (marker === undefined && covers(names, name)) known.trusted.push(entry);
  }
  return known;
}

function covers(names: string, name: string): boolean {
  const [, salt, hash] = /^\|1\|([^|]+)\|([^|]+)$/.exec(names) ?? [];
  if (salt !== undefined) return createHmac('sha1', Buffer.from(salt, 'base64')).update(name).digest('base64') === hash;
  const hits = names.split(',').filter((pattern) => matches(pattern.replace(/^!/, ''), name));
  return hits.length > 0 && !hits.some((pattern) => pattern.startsWith('!'));
}

function matches(pattern: string, name: string): boolean {
  const source = pattern
    .replace(/[\\^$.|+()[\]{}]/g, '\\$&')
    .replaceAll('?', '.')
    .replace(/\*+/g, '.*');
  return new RegExp(`^${source}$`, 'i').test(name);
}

/** A key starts with the name of its type. */
export function typeOf(key: Buffer): string {
  return key.length < 4 ? '' : key.toString('latin1', 4, 4 + key.readUInt32BE(0)).replace(/[^\w@.-]/g, '');
}

export function fingerprintOf(key: Buffer): string {
  return `SHA256:${createHash('sha256').update(key).digest('base64').replace(/=+$/, '')}`;
}
