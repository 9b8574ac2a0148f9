import { describe, expect, it } from 'vitest';
import {
  canBindOspfApi,
  canCommitOverGrpc,
  canReadRoutesOverGrpc,
  parseVersion,
  UnsupportedVersion,
  versionWarning,
} from '../../../src/frr/version.js';

describe("FRR's version", () => {
  it.each([
    ['FRRouting 8.4.4 (b1) on Linux(6.1).', false],
    ['FRRouting 10.7.2_git (b1)', false],
    ['10.3', false],
    ['FRRouting 10.8-dev (b1)', true],
    ['FRRouting 11.0 (b1)', true],
  ])('accepts %s, with a warning: %s', (text, warned) => {
    expect(versionWarning(parseVersion(text)) !== undefined).toBe(warned);
  });

  it.each(['FRRouting 8.3.1 (b1)', 'FRRouting 7.5 (b1)'])('refuses %s', (text) => {
    expect(() => parseVersion(text)).toThrow(UnsupportedVersion);
  });

  it.each([
    ['8.4.4', true, false, false],
    ['10.0.4', true, false, false],
    ['10.1', true, false, true],
    ['10.3.1', true, true, true],
    ['10.7.0', true, false, true],
    ['10.8-dev', false, false, true],
  ])('%s commits over gRPC: %s, reads routes: %s, has ospfd -l: %s', (text, ...expected) => {
    const gates = [canCommitOverGrpc, canReadRoutesOverGrpc, canBindOspfApi];
    expect(gates.map((gate) => gate(parseVersion(text)))).toEqual(expected);
  });

  it('is never guessed', () => {
    expect(() => parseVersion('')).toThrow("Cannot tell FRR's version");
  });
});
