import { defineConfig } from 'vitest/config';
import { shared } from '../../vitest.config.js';

export default defineConfig({ test: { ...shared, testTimeout: 180_000, include: ['test/cluster/*.test.ts'] } });
