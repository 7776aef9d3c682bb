import { configDefaults, defineConfig } from 'vitest/config';

export const shared = {
  testTimeout: 60_000,
  hookTimeout: 60_000,
  maxWorkers: 2,
  env: { AWS_EC2_METADATA_DISABLED: 'true' },
};

export default defineConfig({
  test: {
    ...shared,
    include: ['test/**/*.test.ts'],
    exclude: [...configDefaults.exclude, 'test/browser/**', 'test/clickhouse/**', 'test/cluster/**', 'test/sftp/**'],
  },
});
