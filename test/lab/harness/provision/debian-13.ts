import { debianArchives, downloadSettings, ensurePackages } from './apt.js';
import { cached } from './cache.js';
import { BUILD_PACKAGES, BUILD_SCRIPT, buildRecipe } from './grpc-module.js';
import { runJob } from './run.js';

const SUITE = 'trixie';
const FRR_PACKAGES = ['frr', 'frr-pythontools'];

export const DEBIAN_13_GRPC_MODULE = '/usr/lib/frr/grpc.so';

async function mirror(): Promise<string> {
  const archive = (await debianArchives()).find(({ label }) => label === 'Debian');
  if (!archive) throw new Error("FRR 10.3 comes from Debian 13, but apt's sources name no Debian mirror");
  return archive.uri;
}

async function bootstrap(what: string, root: string, packages: string[], hooks: string[]): Promise<void> {
  await ensurePackages(['mmdebstrap', 'debian-archive-keyring']);
  await runJob(what, [
    'mmdebstrap',
    '--variant=essential',
    `--include=${packages.join(',')}`,
    '--dpkgopt=force-unsafe-io',
    ...(await downloadSettings()).map((setting) => `--aptopt=${setting}`),
    ...hooks.map((hook) => `--customize-hook=${hook}`),
    SUITE,
    root,
    `deb ${await mirror()} ${SUITE} main`,
  ]);
}

/** The root of a Debian 13 system with FRR in it. */
export function debian13(): Promise<string> {
  return cached(SUITE, FRR_PACKAGES, (root) =>
    bootstrap('fetching FRR from Debian 13', root, FRR_PACKAGES, []),
  );
}

/** The same with the gRPC module. It is a root of its own, so that the plain one needs no compiler. */
export function debian13WithGrpc(): Promise<string> {
  const packages = [...FRR_PACKAGES, ...BUILD_PACKAGES, 'libyang-dev', 'apt', 'ca-certificates'];
  return cached(`${SUITE}-grpc`, [...packages, ...buildRecipe()], async (root) =>
    bootstrap('fetching FRR from Debian 13 and building its gRPC module', root, packages, [
      `upload '${BUILD_SCRIPT}' /build.sh`,
      `chroot "$1" sh /build.sh ${DEBIAN_13_GRPC_MODULE} 'deb-src ${await mirror()} ${SUITE} main'`,
    ]),
  );
}
