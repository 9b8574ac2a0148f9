export type { Agent, AgentOptions, Finding, Policy } from './agent.js';
export type { BgpAnnouncement, ExternalRoute, InternalRoute, Origin } from './bird-config.js';
export type { BgpRoute, ExternalLsa, OspfRoute } from './bird-output.js';
export type { BirdRouter } from './bird-router.js';
export { defaultFrr, type FrrRouter } from './frr-router.js';
export { createLab, type Lab, type LabOf, startLab } from './lab.js';
export { LOCAL_AS, standard, type StandardOptions } from './standard.js';
export type { FrrSpec, RouterSpec, Segment, Session, Topology } from './topology.js';
export { eventually, holds } from './wait.js';
