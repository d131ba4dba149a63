#!/usr/bin/env bash
# One program, built against the first release's headers, today's and a later revision's, and run
# with today's shared library and with one in which every struct has grown.
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"
need cc nm

RELEASED=$SOURCE_DIR/tests/abi/released
GROWN=$BUILD_DIR/tests/abi/grown
PROGRAM=$SOURCE_DIR/tests/abi/program

# build NAME INCLUDE_DIR LIBRARY_DIR [FLAG...]
build() {
	cc -std=c11 -Wall -Wextra -Wpedantic -Werror -I "$2" "$PROGRAM"/*.c -o "$TEMP_DIR/$1" \
		-L "$3" -lmafs "${@:4}"
}

# runs_alike NAME LIBRARY_DIR: its checks pass, and its figures are those of today's program.
runs_alike() {
	LD_LIBRARY_PATH=$2 timeout 60 "$TEMP_DIR/$1" >said
	diff "$TEMP_DIR/expected" said
}

# functions_in DIR
functions_in() {
	cat "$1"/mafs/*.h | grep -oP 'MAFS_API [a-z][a-z0-9_ *]*\b\Kmafs_\w+(?=\()' | sort
}

# This stands for the first release's library when linking: it has its names, with no versions.
mkdir first
functions_in "$RELEASED" | sed 's/.*/void &(void) {}/' |
	cc -shared -fPIC -x c - -Wl,-soname,libmafs.so.0 -o first/libmafs.so.0 -Wl,--no-as-needed -lc
ln -s libmafs.so.0 first/libmafs.so

build released "$RELEASED" first
build today "$SOURCE_DIR/include" "$BUILD_DIR"
LD_LIBRARY_PATH=$BUILD_DIR timeout 60 ./today >expected
grep -q '^batches: [1-9]' expected

test_the_program_uses_every_released_function_and_struct() {
	local tag
	nm --dynamic --undefined-only ../released | awk '$2 ~ /^mafs_/ { print $2 }' | sort |
		diff <(functions_in "$RELEASED") -
	grep -ohP '^struct \Kmafs_\w+(?= \{)' "$RELEASED"/mafs/*.h >tags
	assert_equal "$(wc -l <tags)" 25
	while read -r tag; do
		grep -qE "(struct |\\()${tag}[ )]" "$PROGRAM"/*.c || fail "struct $tag is not used"
	done <tags
}

test_a_released_binary_runs_with_todays_library() {
	runs_alike released "$BUILD_DIR"
}

test_a_released_binary_runs_with_a_grown_library() {
	runs_alike released "$GROWN"
}

test_todays_binary_runs_with_a_grown_library() {
	runs_alike today "$GROWN"
}

test_todays_newest_revision_runs_with_a_grown_library() {
	build newest "$SOURCE_DIR/include" "$BUILD_DIR" -DMAFS_REVISION=MAFS_NEWEST_REVISION \
		-Wno-missing-field-initializers
	runs_alike newest "$GROWN"
}

test_a_program_that_asks_for_a_later_revision_needs_its_library() {
	local status=0
	build later "$GROWN/include" "$GROWN" -DMAFS_REVISION=MAFS_NEWEST_REVISION \
		-Wno-missing-field-initializers
	runs_alike later "$GROWN"
	LD_LIBRARY_PATH=$BUILD_DIR ../later >said 2>errors || status=$?
	[[ $status != 0 && ! -s said ]]
	grep -q "version .MAFS_[0-9]*' not found" errors
}

test_todays_binary_stops_with_the_first_library() {
	local status=0
	LD_LIBRARY_PATH=$TEMP_DIR/first ../today >said 2>errors || status=$?
	[[ $status != 0 && ! -s said ]]
	grep -q 'undefined symbol: mafs_[a-z_]*_r[0-9]' errors
}

test_the_same_source_gets_no_new_field_from_grown_headers() {
	build rebuilt "$GROWN/include" "$GROWN"
	runs_alike rebuilt "$GROWN"
	runs_alike rebuilt "$BUILD_DIR"
}

# abidiff sees only the enums that a function's type leads to.
test_the_released_constants_keep_their_values() {
	local name
	echo '#include "program.h"' >constants.c
	cc -E -P -I "$RELEASED" -I "$PROGRAM" constants.c | grep -oP '\bMAFS_\w+' | sort -u >names
	(($(wc -l <names) > 60))
	{
		echo 'int main(void) {'
		while read -r name; do
			printf 'printf("%s %%d\\n", %s);\n' "$name" "$name"
		done <names
		echo '}'
	} >>constants.c
	cc -I "$RELEASED" -I "$PROGRAM" constants.c -o before
	cc -I "$SOURCE_DIR/include" -I "$PROGRAM" constants.c -o after
	diff <(./before) <(./after)
}

run_tests
