#!/usr/bin/env bash
# Builds the guest that runs UBIFS and JFFS2: a User-Mode Linux with our driver, and its init.
# shellcheck source=peers/common/recipe.sh
. "$(dirname "$0")/../common/recipe.sh"

here=$RECIPES/linux
# Only for the progress that is shown.
usual_objects=660

newest_source() {
	local archive
	for archive in /usr/src/linux-source-*.tar.*; do
		[[ ! -e $archive ]] || echo "$archive"
	done | sort -V | tail -n 1
}

# Leaves out most of what no User-Mode Linux compiles, which is two thirds of the whole.
unpack() {
	mkdir tree
	tar -xf "$SOURCE" -C tree --strip-components 1 --exclude '*/Documentation/*.rst' \
		--exclude '*/drivers/gpu/*.[ch]' --exclude '*/drivers/net/*/*.[ch]' \
		--exclude '*/arch/*/boot/dts/*.dts*' --exclude '*/sound/*.[ch]'
}

add_driver() {
	cp -r "$here/driver" tree/drivers/mafs &&
		cp "$RECIPES/common/mafs_protocol.h" tree/drivers/mafs &&
		chmod -R u+w tree/drivers/mafs &&
		echo 'obj-y += mafs/' >>tree/drivers/Makefile &&
		cat "$here/driver/link.mk" >>tree/arch/um/Makefile
}

kernel_make() {
	make -C tree ARCH=um CC="$CC" KBUILD_BUILD_USER=mafs KBUILD_BUILD_HOST=mafs "$@"
}

configure() {
	add_driver && kernel_make tinyconfig &&
		(cd tree && scripts/kconfig/merge_config.sh -m .config "$here/kernel.config") &&
		kernel_make olddefconfig || return
	# Any line that this prints did not take effect.
	! grep '^CONFIG_' "$here/kernel.config" | grep -vxFf tree/.config
}

# A terminal gets every percent on one line, and a log every tenth on a line of its own.
show_progress() {
	local line objects=0 percent shown=0
	while IFS= read -r line; do
		echo "$line"
		[[ $line == '  CC '* ]] || continue
		percent=$((++objects * 100 / usual_objects))
		((percent > shown && percent < 100)) || continue
		shown=$percent
		if [[ -t 3 ]]; then
			printf '  %d%%\r' "$percent" >&3
		elif ((percent % 10 == 0)); then
			echo "  $percent%" >&3
		fi
	done
}

compile() {
	kernel_make -j "${MAFS_JOBS:-$(nproc)}" linux 2>&1 | show_progress &&
		strip -o out/linux tree/linux
}

compile_init() {
	$CC -std=c11 -D_GNU_SOURCE -O2 -Wall -I "$RECIPES/common" -o out/init \
		"$here"/init/*.c "$RECIPES"/common/*.c
}

[[ $(uname -m) == x86_64 ]] || die "User-Mode Linux, which runs UBIFS and JFFS2, needs an x86-64 host"
[[ $WORK != *[[:space:]:\"]* ]] ||
	die "Linux cannot be built in $WORK; set XDG_CACHE_HOME to a path with no space, colon or quote"
SOURCE=${SOURCE:-$(newest_source)}
need linux-source test -n "$SOURCE"
need build-essential command -v "${CC%% *}"
need make command -v make
need flex command -v flex
need bison command -v bison
need bc command -v bc
need xz-utils command -v xz
stop_if_missing

exec 3>&2
enter_work
stop_if_built "$SOURCE"
step "Unpacking ${SOURCE##*/}" unpack
step "Configuring" configure
step "Compiling, for about 5 minutes of one core" compile
step "Compiling init" compile_init
finish
