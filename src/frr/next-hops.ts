export interface NextHop {
  readonly active: boolean;
  readonly interface?: string;
}

/**
 * A route's interfaces as ospfd hears of them, so that the first is the one that `match interface` sees.
 * zebra redistributes active next hops only, and a recursive one without the hops that resolve it. Those are
 * listed after it, so the list ends at the first hop that has no interface.
 */
export function interfacesOf(hops: readonly NextHop[]): string[] {
  const names = new Set<string>();
  for (const hop of hops.filter(({ active }) => active)) {
    if (!hop.interface) break;
    names.add(hop.interface);
  }
  return [...names];
}
