import { join } from 'node:path';
import { ensurePackages } from './provision/apt.js';
import { DEBIAN_13_GRPC_MODULE, debian13, debian13WithGrpc } from './provision/debian-13.js';
import { systemGrpcModule } from './provision/grpc-module.js';
import { outputOf } from './provision/run.js';

export interface FrrInstall {
  readonly name: string;
  readonly version: string;
  readonly hasMgmtd: boolean;
  /** The argv for a daemon, `vtysh` or `frr-reload.py`. It execs, so its pid is the program's. */
  command(program: string, args: string[]): string[];
  grpcArgs(port: number): string[];
}

/** Fetches and builds what is missing, which takes minutes the first time. */
export async function frrInstall(which: 'system' | '10.3', options: { grpc: boolean }): Promise<FrrInstall> {
  // 10.3 needs the host's package too, for the users frr and frrvty.
  await ensurePackages(['frr', 'frr-pythontools']);
  if (which === 'system') {
    const release = await packageVersion('/');
    return describe(which, release, [], options.grpc ? await systemGrpcModule(release) : undefined);
  }
  const root = await (options.grpc ? debian13WithGrpc() : debian13());
  const module = options.grpc ? DEBIAN_13_GRPC_MODULE : undefined;
  return describe(which, await packageVersion(root), withUsrOf(root), module);
}

function packageVersion(root: string): Promise<string> {
  const database = `--admindir=${join(root, 'var/lib/dpkg')}`;
  return outputOf('dpkg-query', database, '--show', '--showformat=${Version}', 'frr');
}

/** Swaps /usr alone, for one process. Users, /tmp and /run stay the caller's, as they would not in a chroot. */
function withUsrOf(root: string): string[] {
  const script = 'mount --no-mtab --bind -o ro "$0" /usr && exec "$@"';
  return ['unshare', '--mount', 'sh', '-c', script, join(root, 'usr')];
}

function describe(name: string, release: string, launcher: string[], grpcModule?: string): FrrInstall {
  const version = release.replace(/-[^-]*$/, '');
  return {
    name,
    version,
    hasMgmtd: parseInt(version, 10) >= 9,
    command: (program, args) => [
      ...launcher,
      program === 'vtysh' ? '/usr/bin/vtysh' : `/usr/lib/frr/${program}`,
      ...args,
    ],
    grpcArgs: (port) => {
      if (grpcModule === undefined) throw new Error(`FRR ${version} was asked for without gRPC`);
      return ['-M', `${grpcModule}:${port}`];
    },
  };
}
