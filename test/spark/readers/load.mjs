// Loads each config that standard input lists, all in one process. Prints each run's error, or null.
import { stdin, stdout } from 'node:process';
import { text } from 'node:stream/consumers';
import { createConfig, runOnce } from '../../../dist/index.js';

const errors = [];
for (const config of JSON.parse(await text(stdin))) {
  try {
    const { quarantinedFiles } = await runOnce(createConfig(config));
    errors.push(quarantinedFiles > 0 ? `${quarantinedFiles} quarantined` : null);
  } catch (error) {
    errors.push(error.message);
  }
}
stdout.write(JSON.stringify(errors));
