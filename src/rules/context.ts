import type { Policy } from '../policy/types.js';
import type { RouterFacts } from './state.js';

/** What every rule may ask about, besides the route in hand. */
export interface Context {
  readonly policy: Policy;
  /** False when `policy` is only the defaults. Then nothing is held against the router for lack of a rule. */
  readonly hasPolicy: boolean;
  readonly facts: RouterFacts;
}
