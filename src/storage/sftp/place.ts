import type { CloudUrl } from '../../cloud-location.js';

export interface Server {
  /** An IPv6 address has no brackets. */
  host: string;
  port: number;
  user: string;
}

export function serverOf({ bucket, user = '' }: CloudUrl): Server {
  const [, host = '', port = '22'] = /^\[?(.*?)\]?(?::(\d+))?$/.exec(bucket) ?? [];
  return { host, port: Number(port), user };
}

/** The folder as the server is told it, with a final slash. A server starts a relative path at the user's home. */
export function folderOf({ prefix }: CloudUrl): string {
  return prefix === '' ? '/' : `/${prefix}/`.replace(/^\/~\//, './');
}
