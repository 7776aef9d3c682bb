/** Opens a connection: checks the host, signs in and starts SFTP. */
import { Socket } from 'node:net';
// It is CommonJS, and Node does not find all its exports by name.
import ssh2, { type ServerHostKeyAlgorithm } from 'ssh2';
import type { StorageOptions } from '../../cloud-location.js';
import { codeOf, messageOf } from '../../errors.js';
import { RequestFailure } from '../cloud/retry.js';
import { hostTrust, signsWith, type HostTrust } from './host-trust.js';
import type { Server } from './place.js';
import { Session } from './session.js';
import { credentialsOf, SignIn } from './sign-in.js';

/** The reasons with which a server hangs up after too many tries to sign in. */
const SIGN_IN_ENDED = new Set<unknown>([2, 14]);

class KeyRefused extends RequestFailure {
  constructor(
    message: string,
    readonly key: Buffer,
  ) {
    super('fatal', message);
  }
}

class NoCommonAlgorithm extends RequestFailure {}

export async function connect(server: Server, storage: StorageOptions, stallMs: number): Promise<Session> {
  const [trust, credentials] = await Promise.all([hostTrust(server, storage), credentialsOf(server.user, storage)]);
  let refused: KeyRefused | undefined;
  for (let { algorithms } = trust; ;) {
    try {
      return await open(server, trust, algorithms, new SignIn(server.user, credentials), stallMs);
    } catch (error) {
      if (refused && error instanceof NoCommonAlgorithm) throw refused;
      if (!(error instanceof KeyRefused) || !trust.triesEachType) throw error;
      const others = algorithms.filter((algorithm) => !signsWith(algorithm, error.key));
      if (others.length === 0 || others.length === algorithms.length) throw error;
      [refused, algorithms] = [error, others];
    }
  }
}

function open(
  { host, port, user }: Server,
  trust: HostTrust,
  serverHostKey: ServerHostKeyAlgorithm[],
  signIn: SignIn,
  stallMs: number,
): Promise<Session> {
  return new Promise((resolve, reject) => {
    if (port < 1 || port > 65535) throw new RequestFailure('fatal', `${port} is not a port. Correct source.path`);
    // With a socket of our own, we decide whether it keeps the process alive.
    const socket = new Socket().setNoDelay(true);
    const client = new ssh2.Client();
    let isSigningIn = false;
    let session: Session | undefined;
    const fail = (failure: RequestFailure): void => {
      clearTimeout(timer);
      session?.end(failure);
      socket.destroy();
      reject(failure);
    };
    const lost = (cause: string): void =>
      fail(
        new RequestFailure('transient', `${cause}. Check the network, and that ${host} serves SFTP on port ${port}`),
      );
    const timer = setTimeout(() => lost(`no answer for ${Math.ceil(stallMs / 1000)} s`), stallMs);

    client.on('error', (error: Error & { level?: string; code?: unknown }): void => {
      // After an agent's failure, ssh2 goes on to the next credential.
      if (error.level === 'agent') return;
      if (error.level === 'client-authentication' || (isSigningIn && SIGN_IN_ENDED.has(error.code)))
        return fail(new RequestFailure('fatal', signIn.refusal()));
      if (!/no matching/i.test(error.message)) return lost(`the connection failed (${codeOf(error) ?? error.message})`);
      const advice = "Ask the server's owner to allow current algorithms";
      fail(
        new NoCommonAlgorithm('fatal', `the server shares no algorithm with Landfall (${error.message}). ${advice}`),
      );
    });
    for (const event of ['end', 'close']) socket.on(event, () => lost('the server closed the connection'));
    client.on('change password', () =>
      fail(new RequestFailure('fatal', `the password of ${user} has expired. Renew it, and change storage.password`)),
    );
    client.on('ready', (): void => {
      isSigningIn = false;
      client.sftp((error, sftp): void => {
        if (error) {
          const advice = `Check that the command sftp works for ${user}`;
          return fail(new RequestFailure('fatal', `the server did not start SFTP (${error.message}). ${advice}`));
        }
        clearTimeout(timer);
        resolve((session = new Session(sftp, socket, stallMs)));
      });
    });

    socket.connect({ host, port });
    try {
      client.connect({
        sock: socket,
        username: user,
        readyTimeout: 0,
        algorithms: { serverHostKey },
        hostVerifier: (key: Buffer): boolean => {
          const refusal = trust.refusalOf(key);
          // ssh2 then fails with an error of its own, which closes the socket.
          if (refusal !== undefined) reject(new KeyRefused(refusal, Buffer.from(key)));
          return refusal === undefined;
        },
        authHandler: (accepted: string[] | null) => {
          isSigningIn = true;
          return signIn.next(accepted);
        },
      });
    } catch (error) {
      fail(new RequestFailure('fatal', `SSH could not start (${messageOf(error)}). Check this machine's Node`));
    }
  });
}
