#!/usr/bin/env bash
# Builds the YAFFS2 plug-in, from the copy of YAFFS in the distribution's u-boot source package.
# shellcheck source=peers/common/recipe.sh
. "$(dirname "$0")/../common/recipe.sh"

here=$RECIPES/yaffs2
parts=(allocator attribs bitmap checkptrw ecc guts nameval nand packedtags1 packedtags2
	summary tagscompat verify yaffs1 yaffs2)

# Most machines have no deb-src line, and only root may add one. So apt gets lists of its own, for
# the archive from which this machine would install u-boot-tools.
download() {
	local uri place options=(-o "Dir::Etc::SourceList=$WORK/apt/sources.list"
		-o Dir::Etc::SourceParts=- -o "Dir::State::Lists=$WORK/apt/lists"
		-o "Dir::Cache=$WORK/apt" -o "APT::Sandbox::User=$(id -un)" -o Acquire::Retries=3)
	read -r uri place _ < <(apt-cache madison u-boot-tools | cut -d '|' -f 3) || {
		echo "apt knows no package u-boot-tools; run apt-get update"
		return 1
	}
	mkdir -p apt/lists/partial
	echo "deb-src $uri ${place%%/*} ${place#*/}" >apt/sources.list
	apt-get "${options[@]}" update && apt-get "${options[@]}" source --download-only --tar-only u-boot
}

unpack() {
	mkdir tree && tar -xf "$SOURCE" -C tree --strip-components 3 --wildcards '*/fs/yaffs2/*'
}

compile() {
	local header part fuse flags=(-O2 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64)
	local yaffs=(-isystem tree -include "$here/environment.h")
	read -ra fuse < <(pkg-config --cflags --libs fuse3)
	# This folder is searched last, so that Linux's own headers keep their names.
	yaffs+=(-idirafter empty)
	for header in common.h div64.h dm/devres.h linux/bug.h linux/compat.h linux/list.h \
		linux/printk.h; do
		mkdir -p "empty/$(dirname "$header")" && : >"empty/$header"
	done
	for part in "${parts[@]}"; do
		$CC "${flags[@]}" "${yaffs[@]}" -w -fno-strict-aliasing -c "tree/yaffs_$part.c" || return
	done
	flags+=(-Wall -I "$RECIPES/common" -I "$RECIPES/plugin")
	$CC "${flags[@]}" -c "$RECIPES"/plugin/mafs_*.c "$RECIPES/common/mafs_wire.c" "${fuse[@]}" &&
		$CC "${flags[@]}" "${yaffs[@]}" -o out/yaffs2 "$here"/*.c ./*.o "${fuse[@]}"
}

need build-essential command -v "${CC%% *}"
need pkg-config command -v pkg-config
need libfuse3-dev test -e /usr/include/fuse3/fuse.h -o -e /usr/local/include/fuse3/fuse.h
need xz-utils command -v xz
need bzip2 command -v bzip2
stop_if_missing
[[ -n $SOURCE ]] || command -v apt-get >/dev/null ||
	die "there is no apt to fetch U-Boot's source; give --source an archive of U-Boot 2025.01 or older"

enter_work
if [[ -z $SOURCE ]]; then
	step "Downloading the source package u-boot" download
	SOURCE=$(find "$WORK" -maxdepth 1 -name 'u-boot_*.orig.tar.*' ! -name '*.asc')
fi
stop_if_built "$SOURCE"
step "Unpacking ${SOURCE##*/}" unpack
step "Compiling" compile
finish
