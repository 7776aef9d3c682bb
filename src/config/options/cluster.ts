/** Conversion on other processes. */
import { ConfigError } from '../../errors.js';
import { defaulted, required } from '../option.js';
import { positiveDuration, scalar } from '../value-types.js';

const redisUrl = scalar('URL', (value) => {
  // The URL itself stays out of the message, since it may hold a password.
  if (/^rediss?:$/.test(URL.parse(value)?.protocol ?? '')) return value;
  throw new ConfigError('expected a URL such as redis://127.0.0.1:6379, or rediss://:password@host:6380 for TLS');
});

export const clusterOptions = {
  redis: required(redisUrl, 'The Redis server that holds the queue, or any node of a Redis Cluster.'),
  leaseTime: defaulted(
    positiveDuration,
    '10s',
    'How long a worker may be silent. Its job goes to another within twice this time.',
  ),
};
