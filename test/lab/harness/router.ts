import { Namespace } from './namespace.js';
import type { Peering, RouterPlan, RouterSpec } from './topology.js';
import type { Workspace } from './workspace.js';

export abstract class Router<Spec extends RouterSpec = RouterSpec> extends Namespace {
  constructor(
    readonly plan: RouterPlan<Spec>,
    workspace: Workspace,
  ) {
    super(plan.name, workspace);
  }

  get routerId(): string {
    return this.plan.routerId;
  }

  /** Its address on that segment, or on its first. */
  address(segment?: string): string {
    const port = this.plan.ports.find(({ name }) => segment === undefined || name === segment);
    if (port === undefined) throw new Error(`${this.name} is not on ${segment}.`);
    return port.address;
  }

  /** Its session with that router, or all of its sessions. */
  protected peerings(peer?: string): Peering[] {
    const found = this.plan.peerings.filter((peering) => peer === undefined || peering.peer === peer);
    if (found.length === 0) throw new Error(`${this.name} has no BGP session with ${peer ?? 'anyone'}.`);
    return found;
  }

  abstract boot(): Promise<void>;

  abstract isEstablished(peer: string): Promise<boolean>;

  /** What it has yet to learn of these routers, with which it shares an OSPF area. */
  abstract missingFromOspf(others: Router[]): Promise<string[]>;

  /** Daemons that ended without being asked to, each with the end of its log. */
  abstract crashes(): string[];
}
