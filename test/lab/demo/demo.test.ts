import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { root } from '../../../scripts/setup.mjs';
import { describeWithLabs } from '../harness/vitest.js';

describeWithLabs('the demo', () => {
  it('shows the leaks, then the corrected routes, then a latency and the address of the page', async () => {
    const { stdout } = await promisify(execFile)(
      process.execPath,
      ['--import', 'tsx', 'test/lab/demo/live.ts'],
      { cwd: root },
    );
    const [plain, enforced] = stdout.split('asbrd enforces');
    expect(plain).toMatch(/tag E +ORIGIN INCOMPLETE.*error +import-ibgp/s);
    expect(enforced).toMatch(/tag D +ORIGIN IGP, path 65000 64520.*tag E +nothing.*by iBGP +nothing/s);
    expect(enforced).toMatch(/Withdrawal latency: \d+ ms.*http:\/\/127\.0\.0\.1:\d+\//s);
  });
});
