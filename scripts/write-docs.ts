import { writeFileSync } from 'node:fs';
import { configSchemaText } from './config-schema.js';
import { configTypesText } from './config-types.js';
import { functionsPage } from './functions-page.js';
import { optionsPage } from './options-page.js';

writeFileSync(new URL('../docs/options.md', import.meta.url), optionsPage());
writeFileSync(new URL('../config/landfall.schema.json', import.meta.url), await configSchemaText());
writeFileSync(new URL('../docs/functions.md', import.meta.url), functionsPage());
writeFileSync(new URL('../src/config/config-object.ts', import.meta.url), await configTypesText());
