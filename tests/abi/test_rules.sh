#!/usr/bin/env bash
# The interface keeps to its stored description and to the rules for growing, and breaks are caught.
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"
need cc gcc nm objdump abidw abidiff
if [[ $(cc -dumpmachine) != x86_64-* ]]; then
	echo "skipped: the stored description is that of x86-64"
	exit 77
fi

CHECK=$SOURCE_DIR/scripts/check-abi.sh
GROWN=$BUILD_DIR/tests/abi/grown

# is_a_break PATTERN HEADER SED_SCRIPT: the check fails for that change, and says PATTERN.
is_a_break() {
	cp -r "$SOURCE_DIR/include" .
	sed -i "$3" "include/mafs/$2"
	! "$CHECK" "$BUILD_DIR/libmafs.so" include >said 2>&1 || fail "$3 in $2 passed"
	grep -q "$1" said && grep -q 'this breaks' said && return
	fail "$3 in $2: $(cat said)"
}

test_the_library_keeps_to_its_description() {
	"$CHECK" "$BUILD_DIR/libmafs.so"
}

test_growth_by_the_rule_is_no_break() {
	"$CHECK" "$GROWN/libmafs.so" "$GROWN/include" >said
	grep -q 'has grown' said
}

test_other_changes_are_breaks() {
	is_a_break in_padding mtd.h 's/bool paired_pages;/& bool in_padding;/'
	is_a_break too_early mtd.h 's/^\tint result;.*/&\n#if MAFS_REVISION >= 2\nint too_early;\n#endif/'
	is_a_break only_first mtd.h 's/^\tint result;.*/&\n#if MAFS_REVISION == 1\nint only_first;\n#endif/'
	is_a_break by_cause mafs.h 's/^\tMAFS_CAUSE_COUNT,/MAFS_CAUSE_MORE, &/'
	is_a_break mafs_finding check.h 's/const char \*text;/& int more;/'
	is_a_break mafs_idle mafs.h 's/uint32_t ms)/uint64_t ms)/'
	is_a_break mafs_sync mafs.h '/^MAFS_API int mafs_sync/d'
}

test_a_symbol_that_leaves_its_version_is_a_break() {
	nm --dynamic --defined-only "$BUILD_DIR/libmafs.so" |
		awk -F '[ @]+' '$2 == "T" { print "void " $3 "(void) {}" }' >empty.c
	sed '/mafs_sync;/d; s/mafs_scrub_step;/& mafs_sync;/' "$SOURCE_DIR/src/abi/libmafs.map" >map
	cc -shared -fPIC empty.c -Wl,-soname,libmafs.so.0,--version-script=map -o moved.so
	! "$CHECK" moved.so >said 2>&1 || fail "it passed"
	grep -q '1 Removed function' said
}

test_a_field_before_the_end_is_refused() {
	sed 's/^\tuint32_t blocks;/&\n#if MAFS_REVISION >= 99\nint early;\n#endif/' \
		"$SOURCE_DIR/include/mafs/mtd.h" >mtd.h
	refused 1 'goes at the end' awk -f "$SOURCE_DIR/src/abi/fields.awk" mtd.h
}

test_every_function_with_a_struct_is_marked_with_its_own_name() {
	local tags
	tags=$(grep -ohP '^struct \Kmafs_\w+(?= \{)' "$SOURCE_DIR"/include/mafs/*.h | paste -sd '|')
	cat "$SOURCE_DIR"/include/mafs/*.h | tr '\n' ' ' | grep -oP 'MAFS_API [a-z][^;]*' |
		grep -E "struct ($tags) " >functions
	[[ -s functions ]]
	! grep -vP '(mafs_\w+)\(.*MAFS_REVISED\(\1\)$' functions || fail "these need MAFS_REVISED"
}

test_the_version_macros_are_the_projects_version() {
	local major minor patch
	IFS=. read -r major minor patch < <(sed -n 's/^Version: //p' "$BUILD_DIR/mafs.pc")
	cc -fsyntax-only -I "$SOURCE_DIR/include" -x c - <<-END
		#include <mafs/mafs.h>
		#if !MAFS_VERSION_AT_LEAST($major, $minor, $patch) || MAFS_VERSION_AT_LEAST($major, $minor, $patch + 1)
		#error "version.h and CMakeLists.txt disagree"
		#endif
	END
}

run_tests
