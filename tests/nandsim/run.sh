#!/bin/bash
# Tests mafs on Linux's MTD layer, with nandsim for the chips, in a QEMU guest.
#
#     tests/nandsim/run.sh BUILD_DIR
set -euo pipefail
here=$(dirname "$(realpath "$0")")
build=$(realpath "${1:?give the build directory}")
# shellcheck source=tests/nandsim/qemu.sh
. "$here/qemu.sh"

guest_need mtd-utils jq
guest_begin "$here/guest.sh"
guest_add_programs "$build/mafs" flash_erase nandwrite nanddump nandflipbits jq
guest_add_modules nandsim mtdram fuse

# The image that the guest flashes is made out here.
cp -R "$here/../../include" "$GUEST_ROOT/tree"
head -c 1M /dev/urandom >"$GUEST_ROOT/tree/random"
"$build/mafs" mkfs "$GUEST_TEMP/host.img" --devices 2 --size 12M --spare 12 --bad-blocks 2 \
	--from "$GUEST_ROOT/tree"
"$build/mafs" dump "$GUEST_TEMP/host.img" "$GUEST_ROOT"/host{0,1}.bin

log=$build/nandsim.log
GUEST_SECONDS=900 guest_boot "$log" -m 1024 -smp 2
if ! grep -q '^all tests passed' "$log"; then
	tail -n 20 "$log" >&2
	echo "a test failed; see $log" >&2
	exit 1
fi
