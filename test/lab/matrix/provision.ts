import { labObstacle } from '../../../scripts/setup.mjs';
import { frrInstall } from '../harness/frr-install.js';

/** Before any lab starts, since a cold build takes longer than a test may. */
export async function setup() {
  if (labObstacle() !== undefined) return;
  await Promise.all([frrInstall('system', { grpc: true }), frrInstall('10.3', { grpc: true })]);
}
