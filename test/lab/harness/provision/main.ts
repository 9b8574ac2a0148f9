// Usage: tsx test/lab/harness/provision/main.ts
// Fetches and builds all that the matrix needs, so that no test waits for it.
import { frrInstall } from '../frr-install.js';
import { announce } from './run.js';

const installs = await Promise.all([
  frrInstall('system', { grpc: true }),
  frrInstall('10.3', { grpc: true }),
  frrInstall('10.3', { grpc: false }),
]);
announce(`ready: FRR ${[...new Set(installs.map(({ version }) => version))].join(' and ')}`);
