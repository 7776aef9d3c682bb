/** Publishing to Azure Data Explorer. */
import { ConfigError } from '../../errors.js';
import { defaulted, optional, required } from '../option.js';
import { choice, columnName, duration, expected, scalar, sizeUpTo, text } from '../value-types.js';

const clusterUrl = scalar('URL', (value) => {
  const url = URL.parse(value);
  const isLocal = url?.protocol === 'http:' && ['127.0.0.1', 'localhost'].includes(url.hostname);
  if (url && (url.protocol === 'https:' || isLocal) && url.href === `${url.origin}/`) return url.origin;
  // The URL itself stays out of the message, since it may hold a secret.
  throw new ConfigError('expected a URL with no path, such as https://name.westeurope.kusto.windows.net');
});

const entityName = scalar('text', (value) =>
  /^[\p{L}\p{N}_ .-]{1,260}$/u.test(value) ? value : expected('letters, digits, spaces, _, - or dots', value),
);

export const adxOptions = {
  cluster: required(clusterUrl, "The cluster's URL, without `ingest-`."),
  database: required(entityName, 'A database that exists.'),
  table: required(entityName, 'The table to create and fill.'),
  creationTime: optional(columnName, "A timestamp or date column. Its day becomes the extents' creation time."),
  maxFileSize: defaulted(sizeUpTo('4g'), '1g', 'The most uncompressed bytes in one blob. A larger row is sent alone.'),
  onRewrite: defaulted(
    choice(['stop', 'skip']),
    'stop',
    'What to do at a commit that removes rows: stop publishing, or send nothing of it and go on.',
  ),
  statusTimeout: defaulted(duration, '5m', 'How long a run that ends by itself waits for ADX to confirm its blobs.'),
  tenantId: optional(text, "A service principal's tenant."),
  clientId: optional(text, "A service principal's application id.", '`DefaultAzureCredential`'),
  clientSecret: optional(text, "A service principal's secret."),
};
