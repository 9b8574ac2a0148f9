#!/bin/sh
# Usage: unshare --mount sh install-packages.sh PACKAGE...
# Installs without starting a service: in this mount namespace alone, policy-rc.d forbids it.
set -eu

policy=/usr/sbin/policy-rc.d
forbid=$(mktemp -p /var/tmp)
printf '#!/bin/sh\nexit 101\n' >"$forbid"
chmod +x "$forbid"
if [ -e $policy ]; then
  trap 'rm "$forbid"' EXIT
else
  # Only a mount point: a policy that is not executable is ignored.
  touch $policy
  trap 'umount $policy; rm "$forbid" $policy' EXIT
fi
mount --bind "$forbid" $policy

# A third party's archive that is down must not stop us; install fails if Debian's is.
apt-get update || true
apt-get install --yes --no-install-recommends -o DPkg::Lock::Timeout=300 "$@"
