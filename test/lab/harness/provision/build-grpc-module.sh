#!/bin/sh
# Usage: sh build-grpc-module.sh OUTPUT 'deb-src ...'...
# Builds the gRPC module, which Debian leaves out, from Debian's source package of the installed FRR.
set -eu

output=$1
shift
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# apt gets sources and lists of its own, so the system's stay as they are.
printf '%s\n' "$@" >sources.list
mkdir -p lists/partial sources.list.d
private_apt() {
  apt-get -o Dir::Etc::SourceList="$work/sources.list" -o Dir::Etc::SourceParts="$work/sources.list.d" \
    -o Dir::State::Lists="$work/lists" -o Dir::Cache="$work" "$@"
}
private_apt update
private_apt source "frr=$(dpkg-query --show --showformat='${source:Version}' frr)"
cd frr-*/

compile() {
  g++ -std=gnu++17 -fPIC -fms-extensions -w -DHAVE_CONFIG_H -I. -Ilib -Iinclude -Ilib/assert -c "$1"
}

# The stubs need nothing of FRR's, so they compile while it configures.
protoc --cpp_out=. --grpc_out=. --plugin=protoc-gen-grpc="$(command -v grpc_cpp_plugin)" grpc/frr-northbound.proto
(compile grpc/frr-northbound.pb.cc && compile grpc/frr-northbound.grpc.pb.cc) &
stubs=$!

# Only the headers are made. The daemon that loads the module brings libfrr with it.
autoreconf --install
./configure --disable-doc --disable-dependency-tracking --enable-multipath=256
make lib/route_types.h
if [ -e lib/mgmt.proto ]; then make lib/mgmt.pb-c.h; fi
compile lib/northbound_grpc.cpp
wait $stubs

g++ -shared -s -o "$output" northbound_grpc.o frr-northbound.pb.o frr-northbound.grpc.pb.o \
  $(pkg-config --libs grpc++ protobuf)
