# shellcheck shell=bash
# Boots Debian's kernel under QEMU, with no network and no disk. Source this, call guest_begin, fill
# $GUEST_ROOT, and call guest_boot. KERNEL names a kernel image package other than the current one.
PATH=$PATH:/usr/sbin:/sbin
GUEST_CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/flash-peers

# guest_need PACKAGE...: besides those that every guest needs.
guest_need() {
	local wanted=(qemu-system-x86 busybox-static cpio kmod "$@") name
	for name in "${wanted[@]}"; do
		dpkg-query -Wf '${db:Status-Status}\n' "$name" 2>/dev/null | grep -qx installed && continue
		echo "$name is missing; run: apt-get install ${wanted[*]}" >&2
		return 1
	done
}

# guest_begin INIT: unpacks the kernel into the cache if it is not there. Nothing is installed.
guest_begin() {
	local package=${KERNEL:-$(apt-cache depends linux-image-amd64 | awk '/Depends:/ && !n++ { print $2 }')}
	GUEST_RELEASE=${package#linux-image-}
	GUEST_KERNEL=$GUEST_CACHE/$package
	mkdir -p "$GUEST_CACHE"
	GUEST_TEMP=$(mktemp -d "$GUEST_CACHE/guest.XXXXXX")
	trap 'rm -rf "$GUEST_TEMP"' EXIT
	if [[ ! -d $GUEST_KERNEL ]]; then
		env -C "$GUEST_TEMP" apt-get download "$package" >&2
		dpkg-deb -x "$GUEST_TEMP"/*.deb "$GUEST_TEMP/unpacked"
		depmod -b "$GUEST_TEMP/unpacked" "$GUEST_RELEASE"
		mv "$GUEST_TEMP/unpacked" "$GUEST_KERNEL"
	fi
	GUEST_ROOT=$GUEST_TEMP/root
	mkdir -p "$GUEST_ROOT"/{bin,dev,proc,sys,mnt,tmp,modules}
	install "$1" "$GUEST_ROOT/init"
	install "$(command -v busybox)" "$GUEST_ROOT/bin"
}

# guest_add_programs PROGRAM...: with their libraries.
guest_add_programs() {
	local program
	for program; do
		program=$(command -v "$program")
		install "$program" "$GUEST_ROOT/bin"
		ldd "$program" | grep -o '/[^ ]*' | xargs cp -L --parents -t "$GUEST_ROOT"
	done
}

# guest_add_modules MODULE...: /modules/order lists them after those that they need.
guest_add_modules() {
	local path
	for path in $(modprobe -d "$GUEST_KERNEL" -S "$GUEST_RELEASE" -a --show-depends "$@" |
		awk '$1 == "insmod" && !seen[$2]++ { print $2 }'); do
		cp "$path" "$GUEST_ROOT/modules"
		echo "${path##*/}" >>"$GUEST_ROOT/modules/order"
	done
}

# guest_boot LOG [QEMU OPTION...]: the console goes to LOG, the second serial port to the output.
guest_boot() {
	local log=$1
	shift
	env -C "$GUEST_ROOT" sh -c 'find . | cpio -o -H newc --quiet' >"$GUEST_TEMP/initramfs"
	timeout --foreground "${GUEST_SECONDS:-0}" qemu-system-x86_64 -nodefaults -display none \
		-no-reboot -nic none -accel tcg -initrd "$GUEST_TEMP/initramfs" \
		-kernel "$GUEST_KERNEL/boot/vmlinuz-$GUEST_RELEASE" \
		-append 'console=ttyS0 panic=-1 mitigations=off nokaslr' \
		-serial "file:$log" -serial stdio "$@" </dev/null | cat
}
