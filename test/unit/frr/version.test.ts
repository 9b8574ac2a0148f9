import { describe, expect, it } from 'vitest';
import { parseVersion, UnsupportedVersion, versionWarning } from '../../../src/frr/version.js';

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

  it('is never guessed', () => {
    expect(() => parseVersion('')).toThrow("Cannot tell FRR's version");
  });
});
