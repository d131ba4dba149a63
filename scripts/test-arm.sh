#!/usr/bin/env bash
# Cross-builds the library for 32-bit ARM, with no FUSE, liburing or LZO, and runs its tests under
# qemu-user. Among them is an image that was written on x86-64. Arguments go to ctest.
# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"

install_packages build arm
root=$PWD/build-arm/root
libraries=$root/usr/lib/arm-linux-gnueabihf

# The ARM libraries are unpacked beside the build, so the machine gains no second architecture.
if [[ ! -d $root ]]; then
	mkdir -p build-arm/apt/lists/partial
	(
		cd build-arm/apt
		apt=(apt-get -qq -o APT::Architecture=armhf -o APT::Architectures=armhf -o "Dir::Cache=$PWD"
			-o "Dir::State::Lists=$PWD/lists" -o Dir::State::Status=/dev/null -o APT::Sandbox::User=root)
		"${apt[@]}" update || echo "Some package lists have no armhf." >&2
		"${apt[@]}" download zlib1g zlib1g-dev libzstd1 libzstd-dev libcmocka0 libcmocka-dev
		for package in *.deb; do dpkg-deb -x "$package" unpacked; done
		# A link to /lib would lead out of the folder.
		find unpacked -lname '/*' -printf '%p %l\n' |
			while read -r link target; do ln -sf "$root$target" "$link"; done
		mv unpacked "$root"
	)
fi

export PKG_CONFIG_LIBDIR=$libraries/pkgconfig PKG_CONFIG_SYSROOT_DIR=$root
configure build-arm -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=arm \
	-DCMAKE_C_COMPILER=arm-linux-gnueabihf-gcc -DCMAKE_FIND_ROOT_PATH="$root" \
	-DCMAKE_C_FLAGS="-isystem $root/usr/include" -DMAFS_WERROR=ON \
	-DMAFS_WITH_COMMAND=OFF -DMAFS_WITH_LZO=OFF -DMAFS_WITH_URING=OFF \
	"-DCMAKE_CROSSCOMPILING_EMULATOR=qemu-arm;-L;/usr/arm-linux-gnueabihf;-E;LD_LIBRARY_PATH=$libraries:$root/lib/arm-linux-gnueabihf"
build build-arm
cd build-arm
ctest --output-on-failure --parallel "$(nproc)" "$@"
