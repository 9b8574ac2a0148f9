import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  type Announcements,
  type BgpAnnouncement,
  birdConfig,
  type ExternalRoute,
  type InternalRoute,
  sessionName,
} from './bird-config.js';
import {
  type BgpRoute,
  type ExternalLsa,
  type OspfRoute,
  parseBgpRoutes,
  parseCounters,
  parseExternalLsas,
  parseOspfRoutes,
  type UpdateCounters,
} from './bird-output.js';
import { askBird } from './control-socket.js';
import { Daemon } from './daemon.js';
import { Router } from './router.js';
import { eventually } from './wait.js';

/** A prefix alone takes the defaults. Lists may be passed whole, however long. */
type Routes<Route> = (string | Route | (string | Route)[])[];

/**
 * A neighbour that announces what a scenario tells it to, and a witness of what it hears.
 * Announcing a prefix again changes it. BIRD sends one LSA at most every 5 seconds (MinLSInterval),
 * and all of a router's intra-area routes share one LSA.
 */
export class BirdRouter extends Router {
  readonly #configFile = join(this.folder, 'bird.conf');
  readonly #socket = join(this.folder, 'bird.ctl');
  readonly #sessionsDown = new Set<string>();
  #routes: Announcements = { external: new Map(), internal: new Map(), bgp: new Map() };
  #changing: Promise<unknown> = Promise.resolve();

  readonly daemon = new Daemon('bird', this, {
    argv: () => ['/usr/sbin/bird', '-f', '-c', this.#configFile, '-s', this.#socket],
    probe: () => this.birdc('show status'),
  });

  async boot(): Promise<void> {
    this.#writeConfig(this.#routes);
    await this.daemon.start();
  }

  crashes(): string[] {
    return this.daemon.crashes;
  }

  birdc(command: string): Promise<string> {
    return askBird(this.#socket, command);
  }

  announceExternal(...routes: Routes<ExternalRoute>): Promise<void> {
    return this.#change(({ external }) => put(external, routes));
  }

  announceInternal(...routes: Routes<InternalRoute>): Promise<void> {
    return this.#change(({ internal }) => {
      put(internal, routes);
      if (
        [...internal.values()].some((route) => route.interArea) &&
        !this.plan.areas.some(({ id }) => id === 0)
      ) {
        throw new Error(`${this.name} is not in the backbone, so it cannot announce inter-area routes.`);
      }
    });
  }

  announceBgp(...routes: Routes<BgpAnnouncement>): Promise<void> {
    return this.#change(({ bgp }) => put(bgp, routes));
  }

  /** From OSPF and BGP alike. */
  withdraw(...prefixes: (string | string[])[]): Promise<void> {
    return this.#change((routes) => {
      for (const prefix of prefixes.flat()) for (const table of Object.values(routes)) table.delete(prefix);
    });
  }

  withdrawAll(): Promise<void> {
    return this.#change((routes) => Object.values(routes).forEach((table) => table.clear()));
  }

  /** The session with that router, or all of them. Coming up, it waits until they are established. */
  async setSession(state: 'up' | 'down', peer?: string): Promise<void> {
    const peers = this.peerings(peer).map((peering) => peering.peer);
    for (const name of peers) this.#sessionsDown[state === 'up' ? 'delete' : 'add'](name);
    await this.#change(() => undefined);
    for (const name of peers) {
      const reached = async (): Promise<boolean> => (await this.isEstablished(name)) === (state === 'up');
      await eventually(reached, { what: `the session of ${this.name} with ${name} is ${state}` });
    }
  }

  async bounce(peer?: string): Promise<void> {
    await this.setSession('down', peer);
    await this.setSession('up', peer);
  }

  async isEstablished(peer: string): Promise<boolean> {
    return (await this.birdc(`show protocols ${sessionName(peer)}`)).includes('Established');
  }

  async missingFromOspf(others: Router[]): Promise<string[]> {
    const reachable = await this.birdc('show ospf state interior');
    return others.map((other) => other.routerId).filter((id) => !reachable.includes(`\n\trouter ${id}\n`));
  }

  /** Every path heard over BGP, best or not, to one prefix or to all. */
  async bgpRoutes(prefix = ''): Promise<BgpRoute[]> {
    const output = await this.birdc(`show route ${prefix} table bgp_table all where source = RTS_BGP`);
    const peerOf = (protocol: string): string =>
      this.plan.peerings.find(({ peer }) => sessionName(peer) === protocol)?.peer ?? protocol;
    return parseBgpRoutes(output, peerOf).sort(byPrefix);
  }

  async bgpRoute(prefix: string): Promise<BgpRoute | undefined> {
    return (await this.bgpRoutes(prefix))[0];
  }

  async bgpPrefixes(): Promise<string[]> {
    return [...new Set((await this.bgpRoutes()).map((route) => route.prefix))];
  }

  /** The result of its SPF run, which BIRD repeats once a second at most. */
  async ospfRoutes(prefix = ''): Promise<OspfRoute[]> {
    return parseOspfRoutes(
      await this.birdc(`show route ${prefix} table ospf_table all protocol interior`),
    ).sort(byPrefix);
  }

  async ospfRoute(prefix: string): Promise<OspfRoute | undefined> {
    return (await this.ospfRoutes(prefix))[0];
  }

  /** The live type 5 and type 7 LSAs of other routers, for one prefix or for all. */
  async externalLsas(prefix?: string): Promise<ExternalLsa[]> {
    const state = await this.birdc('show ospf state all interior');
    return parseExternalLsas(state, await this.birdc('show ospf lsadb interior'))
      .filter(
        (lsa) => lsa.advertisingRouter !== this.routerId && (prefix === undefined || lsa.prefix === prefix),
      )
      .sort(byPrefix);
  }

  async externalLsa(prefix: string): Promise<ExternalLsa | undefined> {
    return (await this.externalLsas(prefix))[0];
  }

  async externalPrefixes(): Promise<string[]> {
    return [...new Set((await this.externalLsas()).map((lsa) => lsa.prefix))];
  }

  async updateCounters(peer?: string): Promise<UpdateCounters> {
    const reports = this.peerings(peer).map((peering) =>
      this.birdc(`show protocols all ${sessionName(peering.peer)}`),
    );
    return parseCounters((await Promise.all(reports)).join('\n'));
  }

  #writeConfig(routes: Announcements): void {
    writeFileSync(this.#configFile, birdConfig(this.plan, routes, this.#sessionsDown));
  }

  /** One at a time, and on a copy, so that a route that BIRD refuses spoils no later change. */
  #change(edit: (routes: Announcements) => void): Promise<void> {
    const done = this.#changing.then(async () => {
      const { external, internal, bgp } = this.#routes;
      const routes = { external: new Map(external), internal: new Map(internal), bgp: new Map(bgp) };
      edit(routes);
      this.#writeConfig(routes);
      await this.birdc('configure');
      this.#routes = routes;
    });
    this.#changing = done.catch(() => undefined);
    return done;
  }
}

function put<Route extends { prefix: string }>(table: Map<string, Route>, routes: Routes<Route>): void {
  for (const given of routes.flat() as (string | Route)[]) {
    const route = typeof given === 'string' ? ({ prefix: given } as Route) : given;
    table.set(route.prefix, route);
  }
}

/** The order of `sort()`, so that a test can sort what it expects in the same way. */
function byPrefix(a: { prefix: string }, b: { prefix: string }): number {
  return Number(a.prefix > b.prefix) - Number(a.prefix < b.prefix);
}
