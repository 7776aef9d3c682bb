/** Metrics, health and the status page. */
import { defaulted, required } from '../option.js';
import { expected, scalar, text } from '../value-types.js';

const port = scalar('port', (value) =>
  /^\d{1,5}$/.test(value) && Number(value) < 65_536 ? Number(value) : expected('a port from 0 to 65535', value),
);

export const monitorOptions = {
  port: required(port, 'Where `/metrics`, `/healthz` and the status page are served; 0 takes a free port.'),
  host: defaulted(
    text,
    '127.0.0.1',
    'The address to listen on. There is no login, so open it only to a network you trust.',
  ),
};
