#!/usr/bin/env bash
# What cmake --install and cpack deliver, used from outside the source tree.
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"
if sanitized; then
	echo "skipped: a sanitized build installs nothing"
	exit 77
fi
need cc nm pkg-config man

PREFIX=$TEMP_DIR/prefix
cmake --install "$BUILD_DIR" --prefix "$PREFIX" >/dev/null
LIB=$(dirname "$(find "$PREFIX" -name libmafs.a)")
cp "$SOURCE_DIR/examples/own_driver.c" "$TEMP_DIR"

test_the_libraries_export_exactly_the_public_functions() {
	local newest revision
	cat "$PREFIX"/include/mafs/*.h | tr '\n' ' ' >headers
	newest=$(grep -oP '#define MAFS_NEWEST_REVISION \K[0-9]+' headers)
	{
		grep -oP 'MAFS_API [a-z][a-z0-9_ *]*\b\Kmafs_\w+(?=\()' headers
		for ((revision = 2; revision <= newest; revision++)); do
			grep -oP 'MAFS_REVISED\(\Kmafs_\w+' headers | sed "s/\$/_r$revision/"
		done
	} | sort >public
	[[ -s public ]]
	nm --dynamic --defined-only "$LIB/libmafs.so" | awk -F '[ @]' '$2 != "A" { print $3 }' | sort |
		diff public -
	nm --extern-only --defined-only "$LIB/libmafs.a" | awk 'NF == 3 { print $3 }' | sort | diff public -
	! nm --dynamic "$LIB/libmafs.so" | grep -E ' (fuse|json)_' || fail "the library needs too much"
}

test_a_program_builds_with_pkg_config() {
	local flags
	export PKG_CONFIG_PATH=$LIB/pkgconfig
	read -ra flags < <(pkg-config --cflags --libs mafs)
	cc ../own_driver.c "${flags[@]}" -o shared
	LD_LIBRARY_PATH=$LIB ./shared >said
	read -ra flags < <(pkg-config --cflags --libs --static mafs)
	cc ../own_driver.c "${flags[@]/#-lmafs/-l:libmafs.a}" -o static
	./static | cmp - said
	[[ -s said ]]
}

test_a_program_builds_with_the_cmake_package() {
	cat >CMakeLists.txt <<-'END'
		cmake_minimum_required(VERSION 3.16)
		project(user C)
		find_package(mafs REQUIRED)
		foreach(kind mafs static)
			add_executable(${kind} ../own_driver.c)
			target_link_libraries(${kind} mafs::${kind})
		endforeach()
	END
	cmake -S . -B build -DCMAKE_PREFIX_PATH="$PREFIX" >/dev/null
	cmake --build build >/dev/null
	build/mafs >/dev/null
	build/static >/dev/null
}

test_the_links_stand_for_their_commands() {
	"$PREFIX/sbin/mkfs.mafs" img --size 32M
	"$PREFIX/sbin/fsck.mafs" -fy img >/dev/null
	mkdir mnt
	"$PREFIX/sbin/mount.mafs" img mnt -f -o rw
	! is_mounted mnt || fail "mount -f is only to pretend"
	[[ -w /dev/fuse ]] || return 0
	"$PREFIX/sbin/mount.mafs" img mnt -n -s \
		-o rw,bogus,noauto,x-systemd.automount,noexec,clock=virtual
	grep -q " $PWD/mnt fuse.mafs [^ ]*noexec" /proc/self/mounts
}

test_the_manual_page_renders_cleanly() {
	MANWIDTH=100 man --warnings -l "$PREFIX/share/man/man1/mafs.1" >text 2>warnings
	assert_equal "$(cat warnings)" ''
	grep -q 'mafs crashtest \[FLASH\]' text
	assert_equal "$(grep -c -e '^ *--bad-blocks PCT' text)" 1
}

# The folder's name has a checksum of the recipe, so it is the same only if all of that is there.
test_the_installed_command_finds_the_recipes_of_the_peers() {
	assert_equal "$("$PREFIX/bin/mafs" peers --json)" "$(mafs peers --json)"
}

test_the_debian_package_holds_it_all() {
	need dpkg-deb dpkg-shlibdeps file
	cpack --config "$BUILD_DIR/CPackConfig.cmake" -G DEB -B . >/dev/null
	dpkg-deb --field mafs_*.deb Depends | grep 'fuse3.*libfuse3' >/dev/null
	dpkg-deb --extract mafs_*.deb root
	root/usr/sbin/mkfs.mafs img --size 32M
	ls root/usr/share/{man/man1/mafs.1,bash-completion/completions/mafs,mafs/profiles/slc.ini} \
		root/usr/include/mafs/file.h >/dev/null
	find root -name mafs.pc | grep . >/dev/null
}

run_tests
