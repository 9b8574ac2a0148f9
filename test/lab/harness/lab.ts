import { BirdRouter } from './bird-router.js';
import { FrrRouter } from './frr-router.js';
import { Namespace } from './namespace.js';
import type { Router } from './router.js';
import { planRouter, type Topology } from './topology.js';
import { eventually, Hopeless } from './wait.js';
import { Workspace } from './workspace.js';

/** A lab, with each router as a property: `lab.b1`, `lab.core`. */
export type LabOf<Frr extends string, Bird extends string> = Lab &
  Record<Frr, FrrRouter> &
  Record<Bird, BirdRouter>;

export class Lab {
  readonly workspace = new Workspace();
  readonly frrRouters: FrrRouter[];
  readonly birdRouters: BirdRouter[];
  readonly routers: Router[];
  /** Holds the bridges. */
  readonly #switch = new Namespace('switch', this.workspace);

  constructor(readonly topology: Topology) {
    this.frrRouters = Object.entries(topology.frr).map(
      ([name, spec]) => new FrrRouter(planRouter(topology, name, spec), this.workspace),
    );
    this.birdRouters = Object.entries(topology.bird).map(
      ([name, spec]) => new BirdRouter(planRouter(topology, name, spec), this.workspace),
    );
    this.routers = [...this.birdRouters, ...this.frrRouters];
  }

  async start(): Promise<void> {
    try {
      await this.workspace.open();
      await Promise.all([this.#switch, ...this.routers].map((host) => host.create()));
      await this.#wire();
      await Promise.all(this.routers.map((router) => router.boot()));
      await this.converged();
    } catch (error) {
      await this.stop();
      throw error;
    }
  }

  stop(): Promise<void> {
    for (const router of this.routers) router.closeExposedPorts();
    return this.workspace.close();
  }

  crashes(): string[] {
    return this.routers.flatMap((router) => router.crashes());
  }

  /** Waits until every BGP session is established and every router reaches the others of its areas. */
  async converged(timeout = 60_000): Promise<void> {
    const check = async (): Promise<void> => {
      if (this.crashes().length > 0) throw new Hopeless(this.crashes().join('\n'));
      const gaps = (await Promise.all(this.routers.map((router) => this.#gaps(router)))).flat();
      if (gaps.length > 0) throw new Error(gaps.join('\n'));
    };
    await eventually(check, { what: 'the lab has converged', timeout, interval: 100 });
  }

  async #gaps(router: Router): Promise<string[]> {
    const others = router.plan.areas.flatMap(({ id }) => this.#othersInArea(router, id));
    const missing = others.length > 0 ? await router.missingFromOspf(others) : [];
    const gaps = missing.map((what) => `${router.name} has no OSPF route to ${what}`);
    for (const { peer, manual } of router.plan.peerings) {
      if (!manual && !(await router.isEstablished(peer)))
        gaps.push(`${router.name} has no session with ${peer}`);
    }
    return gaps;
  }

  /** Follows the cables, because two autonomous systems may each have an area of this number. */
  #othersInArea(start: Router, area: number): Router[] {
    const reached = new Set([start]);
    for (const { plan } of reached) {
      const neighbours = plan.ports.flatMap(({ ospf }) => (ospf?.area === area ? ospf.speakers : []));
      for (const router of this.routers) if (neighbours.includes(router.name)) reached.add(router);
    }
    return [...reached].slice(1);
  }

  async #wire(): Promise<void> {
    const commands = Object.entries(this.topology.segments).flatMap(([name, segment], number) => {
      const ends = this.routers
        .filter((router) => router.name in segment.hosts)
        .map((router) => `name ${name} netns ${router.namespacePid}`);
      if (segment.pointToPoint) return [`link add ${ends[0]} type veth peer ${ends[1]}`];
      return [
        `link add name br${number} up type bridge mcast_snooping 0`,
        ...ends.map(
          (end, index) => `link add name br${number}p${index} up master br${number} type veth peer ${end}`,
        ),
      ];
    });
    await this.#switch.ip(...commands);
    const addressing = (router: Router): string[] =>
      router.plan.ports.flatMap(({ name, address }) => [
        `address add ${address}/24 dev ${name}`,
        `link set dev ${name} up`,
      ]);
    await Promise.all(this.routers.map((router) => router.ip(...addressing(router))));
  }
}

/** Starts nothing yet, so the routers can be named before `start`. */
export function createLab<Frr extends string, Bird extends string>(
  topology: Topology<Frr, Bird>,
): LabOf<Frr, Bird> {
  const lab = new Lab(topology);
  for (const router of lab.routers) {
    if (router.name in lab) throw new Error(`A router cannot be called ${router.name}: the name is taken.`);
    Object.assign(lab, { [router.name]: router });
  }
  return lab as LabOf<Frr, Bird>;
}

/** Gives a lab that has converged. End it with `stop`. */
export async function startLab<Frr extends string, Bird extends string>(
  topology: Topology<Frr, Bird>,
): Promise<LabOf<Frr, Bird>> {
  const lab = createLab(topology);
  await lab.start();
  return lab;
}
