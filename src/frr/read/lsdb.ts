import { parseAddress } from '../../net/address.js';
import { prefixOf, type Prefix } from '../../net/prefix.js';
import type { ExternalLsa } from '../../rules/state.js';
import { RouterUnknown } from '../errors.js';
import type { VtyClient } from '../vty/client.js';

interface LsaJson {
  lsaAge?: number;
  linkStateId?: string;
  advertisingRouter?: string;
  networkMask?: number;
  metricType?: string;
  metric?: number;
  forwardAddress?: string;
  nssaForwardAddress?: string;
  externalRouteTag?: number;
}

interface DatabaseJson {
  routerId?: string;
  asExternalLinkStates?: LsaJson[];
  nssaExternalLinkStates?: { areas?: Record<string, LsaJson[]> };
}

export interface StoredLsa {
  readonly prefix: Prefix;
  readonly linkStateId: string;
  readonly ageSeconds: number;
  readonly lsa: ExternalLsa;
}

/** RFC 2328 appendix B. An LSA of this age or metric stands for no route. */
const MAX_AGE = 3600;
const LS_INFINITY = 0xffffff;

function decodeLsa(json: LsaJson, nssa: boolean): StoredLsa[] {
  const { lsaAge, linkStateId = '', advertisingRouter, networkMask, metric, externalRouteTag } = json;
  const address = parseAddress(linkStateId);
  if (
    address === undefined ||
    lsaAge === undefined ||
    advertisingRouter === undefined ||
    networkMask === undefined
  ) {
    throw new RouterUnknown('ospfd showed an external LSA in a form that this asbrd does not know.');
  }
  if (lsaAge >= MAX_AGE || metric === undefined || metric === LS_INFINITY) return [];
  const lsa: ExternalLsa = {
    advertisingRouter,
    nssa,
    metricType: json.metricType?.startsWith('E1') ? 1 : 2,
    metric,
    tag: (externalRouteTag ?? 0) >>> 0,
    forwardingAddress: json.forwardAddress ?? json.nssaForwardAddress ?? '0.0.0.0',
  };
  return [{ prefix: prefixOf(address, networkMask), linkStateId, ageSeconds: lsaAge, lsa }];
}

export function decodeDatabase(json: DatabaseJson): StoredLsa[] {
  if (json.routerId === undefined) throw new RouterUnknown('ospfd showed no link-state database.');
  const type7 = Object.values(json.nssaExternalLinkStates?.areas ?? {}).flat();
  return [
    ...(json.asExternalLinkStates ?? []).flatMap((lsa) => decodeLsa(lsa, false)),
    ...type7.flatMap((lsa) => decodeLsa(lsa, true)),
  ];
}

/** The live type 5 and type 7 LSAs: all of them, or those with one Link State ID. */
export async function readExternalLsas(
  ospfd: VtyClient,
  hasNssa: boolean,
  linkStateId?: string,
): Promise<StoredLsa[]> {
  const types = hasNssa ? ['external', 'nssa-external'] : ['external'];
  const suffix = linkStateId === undefined ? '' : ` ${linkStateId}`;
  const replies = await Promise.all(
    types.map((type) => ospfd.showJson<DatabaseJson>(`show ip ospf database ${type}${suffix}`)),
  );
  return replies.flatMap(decodeDatabase);
}
