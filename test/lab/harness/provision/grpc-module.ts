import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { debianArchives, ensurePackages } from './apt.js';
import { cached } from './cache.js';
import { runJob } from './run.js';

export const BUILD_SCRIPT = fileURLToPath(new URL('build-grpc-module.sh', import.meta.url));

/** Less than the package's Build-Depends, which include TeX and Sphinx. libyang's name varies by release. */
export const BUILD_PACKAGES: string[] = [
  ...['autoconf', 'automake', 'bison', 'dpkg-dev', 'flex', 'g++', 'libtool', 'make', 'pkgconf'],
  ...['libcap-dev', 'libelf-dev', 'libjson-c-dev', 'libreadline-dev', 'python3-dev'],
  ...[
    'libgrpc++-dev',
    'libprotobuf-dev',
    'protobuf-compiler-grpc',
    'libprotobuf-c-dev',
    'protobuf-c-compiler',
  ],
];

export function buildRecipe(): string[] {
  return [readFileSync(BUILD_SCRIPT, 'utf8'), ...BUILD_PACKAGES];
}

/** The path of a module that fits the host's FRR package. */
export async function systemGrpcModule(packageVersion: string): Promise<string> {
  // Also when the module is cached, since it links to these packages' libraries.
  await ensurePackages([...BUILD_PACKAGES, packageVersion.startsWith('8.') ? 'libyang2-dev' : 'libyang-dev']);
  const folder = await cached('grpc-system', [packageVersion, ...buildRecipe()], async (draft) => {
    const sources = (await debianArchives()).map(({ uri, suite }) => `deb-src ${uri} ${suite} main`);
    const argv = ['sh', BUILD_SCRIPT, join(draft, 'grpc.so'), ...sources];
    await runJob(`building the gRPC module for FRR ${packageVersion}`, argv);
  });
  return join(folder, 'grpc.so');
}
