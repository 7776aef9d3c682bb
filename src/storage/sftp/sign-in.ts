/** Chooses the credentials to offer, and says why a sign-in has failed. No message holds a secret. */
import { readFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
// It is CommonJS, and Node does not find all its exports by name.
import ssh2, { type AnyAuthMethod, type ParsedKey, type Prompt } from 'ssh2';
import type { StorageOptions } from '../../cloud-location.js';
import { messageOf } from '../../errors.js';
import { RequestFailure } from '../cloud/retry.js';

const USUAL_KEYS = ['id_ed25519', 'id_ecdsa', 'id_rsa'];

export interface Credential {
  /** For messages. */
  name: string;
  method: AnyAuthMethod;
}

/** What the config gives, and only if it gives nothing, what `ssh` would use. */
export async function credentialsOf(username: string, storage: StorageOptions): Promise<Credential[]> {
  const { password, keyFile, privateKey, passphrase } = storage;
  const credentials: Credential[] = [];
  const text = keyFile === undefined ? privateKey : await readKeyFile(keyFile);
  if (text !== undefined) {
    const name = keyFile === undefined ? 'storage.privateKey' : `the key ${keyFile}`;
    const key = parseKey(text, passphrase);
    if (typeof key === 'string') throw new RequestFailure('fatal', `${name} ${key}`);
    credentials.push({ name, method: { type: 'publickey', username, key } });
  }
  if (password !== undefined) {
    const name = 'storage.password';
    credentials.push({ name, method: { type: 'password', username, password } });
    credentials.push({ name, method: { type: 'keyboard-interactive', username, prompt: answering(password) } });
  }
  return credentials.length > 0 ? credentials : usualCredentials(username);
}

async function usualCredentials(username: string): Promise<Credential[]> {
  const agent = process.env['SSH_AUTH_SOCK'];
  const credentials: Credential[] = agent
    ? [{ name: 'the SSH agent', method: { type: 'agent', username, agent } }]
    : [];
  for (const file of USUAL_KEYS.map((name) => join(homedir(), '.ssh', name))) {
    const key = parseKey(await readFile(file, 'utf8').catch(() => ''), undefined);
    if (typeof key !== 'string')
      credentials.push({ name: `the key ${file}`, method: { type: 'publickey', username, key } });
  }
  return credentials;
}

function readKeyFile(file: string): Promise<string> {
  return readFile(file, 'utf8').catch((error: unknown) => {
    // What stands in a file name's place may be the key itself.
    const cause = file.includes('PRIVATE KEY') ? "a key's text belongs in storage.privateKey" : messageOf(error);
    throw new RequestFailure('fatal', `the private key cannot be read (${cause}). Check storage.keyFile`);
  });
}

/** The key, or what is wrong with it. */
function parseKey(text: string, passphrase: string | undefined): ParsedKey | string {
  const key = ssh2.utils.parseKey(text, passphrase) as ParsedKey | Error | undefined;
  if (key && !(key instanceof Error))
    return key.isPrivateKey() ? key : 'is a public key. Give the private one, whose file has no .pub';
  if (key && /passphrase/i.test(key.message))
    return passphrase ? 'does not open with storage.passphrase. Correct it' : 'is encrypted. Give storage.passphrase';
  return `is not a private key in OpenSSH's format${passphrase ? ', or storage.passphrase is wrong' : ''}. Convert it with ssh-keygen -p -f FILE, or export it from PuTTYgen as an OpenSSH key`;
}

type Answering = (name: string, text: string, language: string, asked: Prompt[], give: (all: string[]) => void) => void;

/** Only the first hidden question gets the password. A later one asks for a code, or for a new password. */
function answering(password: string): Answering {
  let isGiven = false;
  return (_name, _text, _language, asked, give) =>
    give(
      asked.map(({ echo }) => {
        if (echo || isGiven) return '';
        isGiven = true;
        return password;
      }),
    );
}

/** One connection's way through the credentials. */
export class SignIn {
  private readonly untried: Set<Credential>;
  private accepted: string[] = [];

  constructor(
    private readonly username: string,
    private readonly credentials: Credential[],
  ) {
    this.untried = new Set(credentials);
  }

  /** `accepted` is null at first. It changes along the way on a server that wants both a key and a password. */
  next(accepted: string[] | null): AnyAuthMethod | false {
    if (!accepted) return { type: 'none', username: this.username };
    this.accepted = accepted;
    const next = [...this.untried].find(({ method: { type } }) =>
      accepted.includes(type === 'agent' ? 'publickey' : type),
    );
    if (!next) return false;
    this.untried.delete(next);
    return next.method;
  }

  refusal(): string {
    const names = [...new Set(this.credentials.map(({ name }) => name))].join(' or ');
    const takes = `The server takes ${this.accepted.join(', ')}`;
    return names
      ? `the server did not let ${this.username} sign in with ${names}. ${takes}. Check the user's name, and storage.password or storage.keyFile`
      : `there is nothing to sign in with. ${takes}. Give storage.password or storage.keyFile, or add a key to the SSH agent`;
  }
}
