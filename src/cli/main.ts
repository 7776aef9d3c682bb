#!/usr/bin/env node
import { createRequire } from 'node:module';
import type * as Program from './program.js';

// The build bundles program.ts with all that it imports. The bundle requires ES modules, as Node 21 to 22.11 cannot.
const program = process.features.require_module
  ? (createRequire(import.meta.url)('./program.cjs') as typeof Program)
  : await import('./program.js');
await program.main();
