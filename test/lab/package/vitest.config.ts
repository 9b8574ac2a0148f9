import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: { include: ['test/lab/package/*.package.ts'], testTimeout: 300_000, hookTimeout: 120_000 },
});
