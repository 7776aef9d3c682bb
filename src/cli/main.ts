#!/usr/bin/env node
import { createRequire } from 'node:module';
import type * as Program from './program.js';

// The build bundles program.ts, with all that it imports, into this file.
await (createRequire(import.meta.url)('./program.cjs') as typeof Program).main();
