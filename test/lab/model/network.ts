import { expect } from 'vitest';
import { type BirdRouter, type LabOf, standard, type Topology } from '../harness/index.js';
import { BGP_PREFIXES, FIRST_HOPS } from './generate.js';
import type { Crossing } from './leeway.js';
import { bgpWords, lsaWords, type Table, type View } from './oracle.js';
import { linkStateIds } from './ranges.js';
import { AS, type Change, NEIGHBOURS, type Routes, type Speaker, SPEAKERS } from './world.js';

// BIRD logs every UPDATE and LSA, so that a leak of a millisecond is seen as well as a lasting one.
const LOG_UPDATES = `ipv4 table nowhere;
protocol pipe { table bgp_table; peer table nowhere; import none;
  export filter { if source = RTS_BGP then print "heard ", net, " ", bgp_path; reject; }; }`;

export function topology(streams: boolean): Topology<'b1' | 'b2', 'core' | Speaker> {
  return standard({
    // Or the older of two equal paths wins, which the oracle cannot know.
    b1: { streams, bgp: ['bgp bestpath compare-routerid'] },
    x: { config: LOG_UPDATES },
    y: { as: AS.y, config: LOG_UPDATES },
    speakers: { inside: { ospf: false } },
  });
}

/** One of `crossings` must be permitted. An LSA's header does not tell nested prefixes apart. */
export interface Sighting {
  what: string;
  crossings: Crossing[];
}

function bgpSighting(at: string, prefix: string, path: number[]): Sighting {
  const how = FIRST_HOPS.some((as) => as === path[1]) ? 'transit' : 'export';
  return { what: `${at} heard ${prefix} with path ${path.join(' ')}`, crossings: [`${how} ${prefix}`] };
}

function sightingIn(line: string, at: string, border: string): Sighting[] {
  const [, prefix, path = ''] = /heard (\S+) \(path (.*)\)/.exec(line) ?? [];
  if (prefix) return [bgpSighting(at, prefix, path.split(' ').map(Number))];
  const [, id, router, age] =
    /Installing LSA: Type: 4005, Id: (\S+), Rt: (\S+), .* Age: (\d+)/.exec(line) ?? [];
  if (id === undefined || router !== border || Number(age) >= 3600) return [];
  const prefixes = BGP_PREFIXES.filter((it) => linkStateIds(it).includes(id));
  return [{ what: `${at} was sent the LSA ${id}`, crossings: prefixes.map((it) => `import ${it}` as const) }];
}

/** The border's neighbours: they announce what a step says, and tell what they hear. */
export class Network {
  /** How many UPDATEs and LSAs have been taken from the logs. */
  readonly logged = { x: 0, y: 0, core: 0 };
  readonly #kinds = new Map<string, 'internal' | 'external'>();
  readonly #readUpTo = { x: 0, y: 0, core: 0 };

  constructor(private readonly lab: LabOf<'b1', 'core' | Speaker>) {}

  async announce(change: Extract<Change, { prefix: string }>): Promise<void> {
    await this.#send(change);
    await this.logLsas();
  }

  /** BIRD forgets this whenever it reads its configuration. */
  async logLsas(): Promise<void> {
    await this.lab.core.birdc('debug interior { events }');
  }

  async #send(change: Extract<Change, { prefix: string }>): Promise<void> {
    const { core } = this.lab;
    if (change.do === 'bgp') return this.lab[change.from].announceBgp(change);
    if (change.do === 'withdraw') return this.lab[change.from].withdraw(change.prefix);
    const { prefix, type, tag } = change;
    // BIRD keeps the two kinds apart, so one would not replace the other.
    const kind = type.endsWith('-area') ? 'internal' : 'external';
    if (this.#kinds.get(prefix) !== kind) await core.withdraw(prefix);
    this.#kinds.set(prefix, kind);
    if (kind === 'internal') return core.announceInternal({ prefix, interArea: type === 'inter-area' });
    return core.announceExternal({ prefix, tag, type: type === 'e1' ? 1 : 2 });
  }

  /** Throws until the border has these routes. It is the only use of FRR's own word, and judges nothing. */
  async expectDelivered({ ospf, bgp }: Routes): Promise<void> {
    const { b1 } = this.lab;
    const types = { N: 'intra-area', 'N IA': 'inter-area', 'N E1': 'e1', 'N E2': 'e2' };
    const table = await b1.show<Record<string, { routeType: string; tag?: number }>>(
      'ospfd',
      'show ip ospf route',
    );
    const inOspf = Object.entries(table)
      .filter(([prefix]) => !prefix.startsWith('10.'))
      .map(([prefix, { routeType, tag = 0 }]) => `${prefix} ${types[routeType.trim()]} ${tag >>> 0}`);
    expect(inOspf.sort(), 'the OSPF routes of the border').toEqual(
      ospf.map(({ prefix, type, tag }) => `${prefix} ${type} ${tag}`).sort(),
    );

    type Paths = Record<string, { peerId: string; path: string; origin: string }[]>;
    const { routes = {} } = await b1.show<{ routes?: Paths }>('bgpd', 'show bgp ipv4 unicast');
    const inBgp = Object.entries(routes).flatMap(([prefix, paths]) =>
      paths.flatMap(({ peerId, path, origin }) => {
        const from = SPEAKERS.find((name) => this.lab[name].address() === peerId);
        return from ? `${prefix} ${from} ${origin.toUpperCase()} ${path}` : [];
      }),
    );
    expect(inBgp.sort(), 'the BGP paths of the border').toEqual(
      bgp.map(({ prefix, from, origin, path }) => `${prefix} ${from} ${origin} ${path.join(' ')}`).sort(),
    );
  }

  async view(): Promise<View> {
    const table = async (router: BirdRouter): Promise<Table> =>
      Object.fromEntries((await router.bgpRoutes()).map((route) => [route.prefix, bgpWords(route)]));
    const lsas = await this.lab.core.externalLsas();
    return {
      x: await table(this.lab.x),
      y: await table(this.lab.y),
      core: Object.fromEntries(
        lsas.map(({ prefix, tag, cost, type }) => [prefix, lsaWords(tag, cost, type)]),
      ),
    };
  }

  async held(): Promise<Sighting[]> {
    const sightings = (await this.lab.core.externalPrefixes()).map((prefix): Sighting => ({
      what: `core has an LSA for ${prefix}`,
      crossings: [`import ${prefix}`],
    }));
    for (const name of NEIGHBOURS) {
      for (const { prefix, path } of await this.lab[name].bgpRoutes())
        sightings.push(bgpSighting(name, prefix, path));
    }
    return sightings;
  }

  /** All that has arrived since the last call, however briefly it stayed. */
  arrivals(): Sighting[] {
    return [...NEIGHBOURS, 'core' as const].flatMap((name) => {
      const log = this.lab[name].daemon.log();
      const end = log.lastIndexOf('\n') + 1;
      const lines = log.slice(this.#readUpTo[name], end).split('\n');
      const sightings = lines.flatMap((line) => sightingIn(line, name, this.lab.b1.routerId));
      this.#readUpTo[name] = end;
      this.logged[name] += sightings.length;
      return sightings;
    });
  }
}
