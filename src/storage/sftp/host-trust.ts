/** Decides whether a server's key is the expected one. */
import { readFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { ServerHostKeyAlgorithm } from 'ssh2';
import type { StorageOptions } from '../../cloud-location.js';
import { codeOf, messageOf } from '../../errors.js';
import { RequestFailure } from '../cloud/retry.js';
import { fingerprintOf, hostNameOf, knownKeys, typeOf } from './known-hosts.js';
import type { Server } from './place.js';

const ALGORITHMS: ServerHostKeyAlgorithm[] = [
  'ssh-ed25519',
  'ecdsa-sha2-nistp256',
  'ecdsa-sha2-nistp384',
  'ecdsa-sha2-nistp521',
  'rsa-sha2-512',
  'rsa-sha2-256',
  'ssh-rsa',
];

export interface HostTrust {
  /** What to ask the server for, best first. */
  algorithms: ServerHostKeyAlgorithm[];
  /** A fingerprint does not tell its key's type, so each type that the server has is worth a try. */
  triesEachType: boolean;
  /** Undefined for a good key. */
  refusalOf(key: Buffer): string | undefined;
}

export function signsWith(algorithm: string, key: Buffer): boolean {
  return algorithm.replace(/^rsa-.*/, 'ssh-rsa') === typeOf(key);
}

/** The file is read for each connection, so a line that is added mends a running pipeline. */
export async function hostTrust(server: Server, { hostFingerprint, knownHosts }: StorageOptions): Promise<HostTrust> {
  if (hostFingerprint !== undefined) return byFingerprint(hostFingerprint.replace(/=+$/, ''));
  const file = knownHosts ?? join(homedir(), '.ssh', 'known_hosts');
  const text = await readFile(file, 'utf8').catch((error: unknown) => {
    if (codeOf(error) === 'ENOENT') return '';
    throw new RequestFailure('fatal', `${file} cannot be read (${messageOf(error)}). Check storage.knownHosts`);
  });
  return byKnownHosts(file, text, hostNameOf(server.host, server.port));
}

function byFingerprint(expected: string): HostTrust {
  const shown: string[] = [];
  return {
    algorithms: ALGORITHMS,
    triesEachType: true,
    refusalOf(key: Buffer): string | undefined {
      if (fingerprintOf(key) === expected) return undefined;
      shown.push(`${fingerprintOf(key)} (${typeOf(key)})`);
      return `no host key of the server has the fingerprint in storage.hostFingerprint, so another machine may be answering. It shows ${shown.join(', ')}. If the server's owner confirms one of these, put it in storage.hostFingerprint`;
    },
  };
}

function byKnownHosts(file: string, text: string, name: string): HostTrust {
  const { trusted, revoked } = knownKeys(text, name);
  const usable = trusted.filter(({ key }) => !revoked.some((each) => each.key.equals(key)));
  const known = ALGORITHMS.filter((algorithm) => usable.some(({ key }) => signsWith(algorithm, key)));
  return {
    algorithms: [...new Set([...known, ...ALGORITHMS])],
    triesEachType: false,
    refusalOf(key: Buffer): string | undefined {
      const print = fingerprintOf(key);
      const ban = revoked.find((each) => each.key.equals(key));
      if (ban)
        return `the server's host key ${print} is revoked in line ${ban.line} of ${file}. Ask the server's owner to replace the key`;
      if (trusted.some((each) => each.key.equals(key))) return undefined;
      const line = `"${name} ${typeOf(key)} ${key.toString('base64')}"`;
      const other = trusted.find((each) => typeOf(each.key) === typeOf(key)) ?? trusted[0];
      return other
        ? `the server's host key has changed, so another machine may be answering. If the server's owner confirms the fingerprint ${print}, replace line ${other.line} of ${file} with ${line}`
        : `the server's host key is unknown. If the server's owner confirms the fingerprint ${print}, give that as storage.hostFingerprint, or add this line to ${file}: ${line}`;
    },
  };
}
