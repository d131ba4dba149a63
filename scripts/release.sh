#!/usr/bin/env bash
# The slow checks on other systems, for before a release. It needs root.
#
#     scripts/release.sh [--roots DIR] [PART...]
#
# demo, test   the README's two commands, on Debian 13
# arm13        a mount with Debian 13's libfuse for armhf, which has 64-bit times
# oldest       the library alone, and its example, on Debian 11
# arm          scripts/test-arm.sh, with this machine's release
# nandsim      real MTD devices, on Debian's kernel under QEMU
# ubifs        300 programs on the real UBIFS, against crashtest's model of it
#
# Without a PART it runs them all. DIR/debian13 and DIR/debian11 are made with debootstrap, or used
# again if they are there. DIR is build-release by default.
roots=
if [[ ${1:-} == --roots ]]; then
	roots=$(realpath -m "${2:?--roots takes a directory}")
	shift 2
fi
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"

: "${roots:=$PWD/build-release}"
all_parts=(demo test arm13 oldest arm nandsim ubifs)
declare -A codenames=([debian11]=bullseye [debian13]=trixie)

# The mirror from which this machine's apt gets Debian.
mirror() {
	# shellcheck disable=SC2016
	apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p | grep . ||
		die "apt knows no Debian mirror here; run apt-get update, or use a Debian machine"
}

make_root() {
	local root=$roots/$1 from
	[[ ! -d $root ]] || return 0
	install_packages release
	from=$(mirror)
	mkdir -p "$roots"
	rm -rf --one-file-system "$root.part"
	unshare --mount --pid --fork debootstrap --variant=minbase "${codenames[$1]}" "$root.part" "$from"
	mv "$root.part" "$root"
}

# The builds in the copy stay, so that a second run is quick.
copy_sources() {
	mkdir -p "$1"
	find "$1" -mindepth 1 -maxdepth 1 ! -name 'build*' -exec rm -r --one-file-system {} +
	tar -c --anchored --exclude='./build*' --exclude=./.git . | tar -x -C "$1"
}

# in_root NAME COMMAND...: its mounts and processes are private, and end with it.
in_root() {
	local root=$roots/$1
	make_root "$1"
	copy_sources "$root/mafs"
	# shellcheck disable=SC2016
	unshare --mount --pid --fork --kill-child bash -ec '
		mount --bind "$0" "$0"
		cd "$0"
		mount -t proc proc proc
		mount --rbind /dev dev
		mount --rbind /sys sys
		mount -t tmpfs tmpfs dev/shm
		pivot_root . mnt
		hash -r
		umount --lazy /mnt
		cd /mafs
		"$@"' "$root" env -i HOME=/root PATH=/usr/sbin:/usr/bin:/sbin:/bin "${@:2}"
}

run_example() {
	install_packages build
	configure build -DMAFS_WITH_COMMAND=OFF -DMAFS_WITH_TESTS=OFF
	build build
	cc examples/own_driver.c -Iinclude -Lbuild -lmafs -o build/own_driver
	[[ $(LD_LIBRARY_PATH=build build/own_driver) == *"boot 3" ]]
}

run_part() {
	case $1 in
	demo) in_root debian13 scripts/demo.sh ;;
	test) in_root debian13 CI=true scripts/test.sh -DMAFS_WERROR=ON ;;
	arm13) in_root debian13 scripts/test-arm.sh mount ;;
	oldest) in_root debian11 bash -c "$(declare -f run_example); . scripts/common.sh; run_example" ;;
	arm) scripts/test-arm.sh ;;
	nandsim)
		install_packages build test nandsim
		configure build -DMAFS_WITH_TESTS=ON
		build build nandsim
		;;
	ubifs)
		install_packages build test peers
		configure build -DMAFS_WITH_TESTS=ON
		build build
		build/mafs peers build ubifs
		CI=true MAFS_NEED_PEERS=true MAFS_PROGRAMS=300 bash tests/peers/test_cross_check.sh build
		;;
	esac
}

(($#)) || set -- "${all_parts[@]}"
for part; do
	[[ " ${all_parts[*]} " == *" $part "* ]] || die "there is no part $part; give any of ${all_parts[*]}"
done
((EUID == 0)) || die "this needs root"

failed=()
for part; do
	echo "=== $part"
	# Within a condition, bash would not stop a part at its first failure.
	set +e
	(
		set -e
		run_part "$part"
	)
	status=$?
	set -e
	((status == 0)) || failed+=("$part")
done
((${#failed[@]} == 0)) || die "failed after $SECONDS s: ${failed[*]}"
echo "All passed in $SECONDS s."
