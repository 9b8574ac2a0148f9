import { execFileSync } from 'node:child_process';

export interface FrrInstall {
  readonly name: string;
  readonly version: string;
  readonly hasMgmtd: boolean;
  /** The argv for a daemon, `vtysh` or `frr-reload.py`. It execs, so its pid is the program's. */
  command(program: string, args: string[]): string[];
  grpcArgs(port: number): string[];
}

export async function frrInstall(which: 'system' | '10.3', options: { grpc: boolean }): Promise<FrrInstall> {
  if (which !== 'system' || options.grpc) throw new Error('only the system FRR without gRPC is provided yet');
  const version = execFileSync('dpkg-query', ['-Wf', '${source:Upstream-Version}', 'frr']).toString();
  return Promise.resolve({
    name: which,
    version,
    hasMgmtd: parseInt(version) >= 9,
    command: (program, args) => [program === 'vtysh' ? '/usr/bin/vtysh' : `/usr/lib/frr/${program}`, ...args],
    grpcArgs: (port) => ['-M', `grpc:${port}`],
  });
}
