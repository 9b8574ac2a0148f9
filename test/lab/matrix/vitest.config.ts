import { defineConfig } from 'vitest/config';

const VERSIONS = { '8.4': 'system', '10.3': '10.3' };
const CONFORMANCE = 'test/lab/conformance/*.test.ts';

function project(name: string, include: string[], frr: string, transport: string) {
  const env = { ASBRD_LAB_FRR: frr, ASBRD_LAB_TRANSPORT: transport };
  return { test: { name, include, env, testTimeout: 120_000, hookTimeout: 120_000 } };
}

export default defineConfig({
  test: {
    globalSetup: 'test/lab/matrix/provision.ts',
    maxWorkers: 4,
    projects: Object.entries(VERSIONS).flatMap(([version, frr]) => [
      project(`${version}-vty`, [CONFORMANCE], frr, 'vty'),
      project(
        `${version}-grpc`,
        [CONFORMANCE, 'test/lab/matrix/*.matrix.ts', 'test/lab/cli/*.test.ts'],
        frr,
        'grpc',
      ),
    ]),
  },
});
