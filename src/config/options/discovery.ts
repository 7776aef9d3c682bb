/** Notifications, and what becomes of a file once it is loaded. */
import { path } from '../locations.js';
import { defaulted, optional } from '../option.js';
import { boolean, choice, duration, text } from '../value-types.js';
import { httpUrl } from './storage.js';

export const discoveryOptions = {
  useNotifications: defaulted(boolean, 'false', 'Learns of new files from a queue. See [Clouds](clouds.md).'),
  queueUrl: optional(httpUrl, "The SQS queue that gets an S3 bucket's events."),
  queueName: optional(text, 'The Storage Queue, in the same account, that gets Event Grid events.'),
  cleanSource: defaulted(choice(['OFF', 'DELETE', 'MOVE']), 'OFF', 'What happens to a file after it is loaded.'),
  'cleanSource.retentionDuration': optional(duration, 'How long after its commit that happens.', '`30 days`'),
  'cleanSource.moveDestination': optional(
    path,
    'Where `MOVE` puts files: outside the source, in the same bucket or container.',
  ),
};
