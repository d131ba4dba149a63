#!/usr/bin/env bash
# Cross-builds for 32-bit ARM, with no liburing or LZO, and tests that under qemu-user.
#
#     scripts/test-arm.sh [mount | library] [CTEST_OPTION...]
#
# mount     mounts with the distribution's own libfuse for armhf
# library   runs the library's tests, among them an image that was written on x86-64
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"

parts=(mount library)
if [[ ${1:-} == mount || ${1:-} == library ]]; then
	parts=("$1")
	shift
fi
top=$PWD/build-arm
root=$top/sysroot
libraries=$root/usr/lib/arm-linux-gnueabihf:$root/lib/arm-linux-gnueabihf
emulator=(qemu-arm -L /usr/arm-linux-gnueabihf -E "LD_LIBRARY_PATH=$libraries")

# The ARM libraries are unpacked beside the build, so the machine gains no second architecture.
unpack_libraries() (
	mkdir -p "$top/apt/lists/partial"
	cd "$top/apt"
	local options=(-qq -o APT::Architecture=armhf -o APT::Architectures=armhf -o "Dir::Cache=$PWD"
		-o "Dir::State::Lists=$PWD/lists" -o Dir::State::Status=/dev/null -o APT::Sandbox::User=root)
	local wanted=(zlib1g-dev libzstd-dev libcmocka-dev libfuse3-dev libjansson-dev libinih-dev)
	apt-get "${options[@]}" update || echo "Some package lists have no armhf." >&2
	# The name of a shared library's package changes between releases.
	mapfile -t -O ${#wanted[@]} wanted < <(apt-cache "${options[@]}" -o quiet=0 depends "${wanted[@]}" |
		awk '$1 == "Depends:" && $2 ~ /^(zlib|lib(zstd|cmocka|fuse|jansson|inih))/ { print $2 }')
	apt-get "${options[@]}" download "${wanted[@]}"
	for package in *.deb; do dpkg-deb -x "$package" unpacked; done
	# A link to /lib would lead out of the folder.
	find unpacked -lname '/*' -printf '%p %l\n' |
		while read -r link target; do ln -sf "$root$target" "$link"; done
	mv unpacked "$root"
)

# configure_arm DIR [CMAKE_OPTION...]
configure_arm() {
	PKG_CONFIG_LIBDIR=${libraries%%:*}/pkgconfig PKG_CONFIG_SYSROOT_DIR=$root \
		configure "$@" -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=arm \
		-DCMAKE_C_COMPILER=arm-linux-gnueabihf-gcc -DCMAKE_FIND_ROOT_PATH="$root" \
		-DCMAKE_C_FLAGS="-isystem $root/usr/include" -DMAFS_WERROR=ON \
		-DMAFS_WITH_COMMAND=ON -DMAFS_WITH_LZO=OFF -DMAFS_WITH_URING=OFF \
		-DCMAKE_CROSSCOMPILING_EMULATOR="$(IFS=';' && echo "${emulator[*]}")"
}

# A build for the other width of time_t must refuse to mount, as it would destroy data.
test_wrong_time_width() {
	local bits said
	bits=$(sed -n 's/^MAFS_FUSE_TIME_BITS:STRING=//p' "$top/CMakeCache.txt")
	configure_arm "$top" -DMAFS_FUSE_TIME_BITS=$((bits == 32 ? 64 : 32))
	build "$top" mafs
	said=$(timeout 60 "$top/emulated/mafs" run -- true 2>&1) && die "it mounted with the wrong time_t"
	[[ $said == *"-DMAFS_FUSE_TIME_BITS=$bits"* ]] || die "the refusal names no remedy: $said"
}

test_mount() {
	build "$top" mafs
	mkdir -p "$top/emulated"
	printf '#!/bin/bash\nexec %s "$@"\n' "${emulator[*]@Q} ${top@Q}/mafs" >"$top/emulated/mafs"
	chmod +x "$top/emulated/mafs"
	CI=true bash tests/arm/mount.sh "$top/emulated"
	test_wrong_time_width
}

# The command's own tests start it directly, which only an ARM machine can do.
test_library() {
	build "$top"
	(cd "$top" && ctest --output-on-failure --parallel "$(nproc)" -E '^(cli|replay|text|fuse|bench)/' "$@")
}

install_packages build arm
[[ -d $root ]] || unpack_libraries
for part in "${parts[@]}"; do
	configure_arm "$top" -UMAFS_FUSE_TIME_BITS
	"test_$part" "$@"
done
