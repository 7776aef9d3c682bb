import type { ConfigFile } from './config-file.js';
import type { AdxConfig } from './pipeline-config.js';

export function resolveAdx({ adx }: ConfigFile): AdxConfig | undefined {
  if (!adx) return undefined;
  const { cluster = '', database = '', table = '', tenantId, clientId, clientSecret, ...rest } = adx.values;
  const { statusTimeout: statusTimeoutMs, ...sending } = rest;
  const parts = ['tenantId', 'clientId', 'clientSecret'] as const;
  const missing = parts.filter((part) => !adx.isGiven(part));
  if (missing.length < parts.length)
    for (const part of missing) adx.problem(part, 'a service principal needs tenantId, clientId and clientSecret');
  const principal = tenantId && clientId && clientSecret ? { tenantId, clientId, clientSecret } : undefined;
  return { cluster, database, table, ...sending, statusTimeoutMs, principal };
}
