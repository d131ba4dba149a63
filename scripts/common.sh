# shellcheck shell=bash
# What the scripts share: the top of the source tree, installing packages, and building.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

die() {
	echo "${0##*/}: $*" >&2
	exit 1
}

as_root() {
	if ((EUID == 0)); then
		"$@"
	elif command -v sudo >/dev/null; then
		sudo "$@"
	else
		die "this needs root, and there is no sudo; as root, run: $*"
	fi
}

# install_packages GROUP...: whichever of those groups of scripts/packages.txt is missing.
install_packages() {
	local group package missing=()
	if ! command -v dpkg-query >/dev/null; then
		echo "This is not Debian or Ubuntu: see scripts/packages.txt for what is needed." >&2
		return
	fi
	while read -r group package; do
		[[ -n $package && " $* " == *" $group "* ]] || continue
		[[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
			missing+=("$package")
	done <scripts/packages.txt
	((${#missing[@]})) || return 0
	echo "Installing ${missing[*]}"
	as_root apt-get -qq update || echo "The package lists may be out of date." >&2
	# One release may lack a package. Whatever needs it then says so, or is skipped.
	for package in "${!missing[@]}"; do
		if ! LC_ALL=C apt-cache policy "${missing[package]}" | grep 'Candidate: [0-9]' >/dev/null; then
			echo "This release has no package ${missing[package]}." >&2
			unset 'missing[package]'
		fi
	done
	as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -y -o DPkg::Lock::Timeout=300 \
		--no-install-recommends install "${missing[@]}" >/dev/null
}

# configure DIR [CMAKE_OPTION...]
configure() {
	local dir=$1 generator=()
	shift
	if [[ ! -e $dir/CMakeCache.txt ]] && command -v ninja >/dev/null; then
		generator=(-G Ninja)
	fi
	cmake -S . -B "$dir" "${generator[@]}" --log-level=WARNING "$@" >/dev/null
}

# build DIR [TARGET]
build() {
	cmake --build "$1" --parallel "$(nproc)" ${2:+--target "$2"}
}

# run_ctest DIR. Some tests mostly wait for modelled flash, so more of them run than there are cores.
run_ctest() {
	(cd "$1" && ctest --output-on-failure --parallel $(($(nproc) + 1)))
}
