#!/usr/bin/env bash
# Installs what is missing, builds build/mafs, and runs fio and Postmark on 1, 2 and 4 chips.
# Then it shows a real part on a shared bus.
# With MAFS=/path/to/mafs it runs that program, and installs and builds nothing.
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"

if [[ -z ${MAFS:-} ]]; then
	install_packages build demo
	echo "Building build/mafs"
	if [[ -e build/CMakeCache.txt ]]; then configure build; else configure build -DMAFS_WITH_TESTS=OFF; fi
	build build mafs >build/demo.log 2>&1 || die "the build failed; see build/demo.log"
	MAFS=build/mafs
fi

printf '\nfio: 32 MiB, written sequentially\n'
"$MAFS" run --devices 1,2,4 -- fio --name=w --directory={} --rw=write --bs=1M --size=32M \
	--end_fsync=1 --output=/dev/null

printf '\nPostmark: 3,000 transactions on 800 small files, with a board-sized cache\n'
# With the default cache its files would be deleted before they ever reached the flash.
# shellcheck disable=SC2016
"$MAFS" run --devices 1,2,4 --cache 512K -- \
	sh -c 'cd {} && postmark "$0" >/dev/null' "$PWD/bench/jobs/postmark.cfg"

printf '\nA real part: four Micron MT29F4G08ABADA chips read 16 MiB, on four buses and on one\n'
"$MAFS" run --flash mt29f4g08abada --devices 4 --channels 4,1 \
	--setup 'head -c 16M /dev/urandom >{}/file' -- dd if={}/file of=/dev/null bs=1M status=none
