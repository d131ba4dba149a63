#!/usr/bin/env bash
# The layer check, on a small tree in which each rule is broken in turn.
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"
need cc nm

CHECK=("$SOURCE_DIR/scripts/check-layers.sh" build .)

# add_source FILE LINE...: writes a file below src/, and compiles it to where CMake would.
add_source() {
	local file=src/$1 object=build/CMakeFiles/mafs_core.dir/src/$1.o
	shift
	mkdir -p "${file%/*}" "${object%/*}"
	printf '%s\n' "$@" >"$file"
	[[ $file == *.h ]] || cc -Isrc -c "$file" -o "$object"
}

make_sound_tree() {
	mkdir include scripts
	printf '%s\n' 'portable util' 'portable fs/low' 'portable fs/high fs/peer' 'layer cli cli/*' \
		'headers string.h time.h' 'symbols str*' >scripts/layers.txt
	add_source util/a.c '#include <string.h>' 'size_t a(char *s) { return strlen(s); }'
	add_source fs/low/low.c 'int low(void) { return 0; }'
	add_source fs/high/high.h 'int high(void);'
	add_source fs/high/high.c 'int low(void), peer(void), total;' \
		'int high(void) { return low() + peer(); }'
	add_source fs/peer/peer.c '#include "fs/high/high.h"' 'int peer(void) { return high(); }'
	add_source cli/host/top.c '#include <unistd.h>' 'int top(void) { return getpid(); }'
	"${CHECK[@]}"
}

test_an_upward_call_fails_though_no_include_shows_it() {
	make_sound_tree
	add_source util/bad.c 'int top(void);' 'int bad(void) { return top(); }'
	refused 1 'src/util/bad.c: uses top of src/cli/host/top.c' "${CHECK[@]}"
}

test_an_upward_call_or_variable_inside_fs_fails() {
	make_sound_tree
	add_source fs/low/bad.c 'int high(void);' 'int bad(void) { return high(); }'
	refused 1 'src/fs/low/bad.c: uses high of src/fs/high/high.c' "${CHECK[@]}"
	add_source fs/low/bad.c 'extern int total;' 'int bad(void) { return total; }'
	refused 1 'src/fs/low/bad.c: uses total of' "${CHECK[@]}"
	rm src/fs/low/bad.c
	"${CHECK[@]}"
}

test_an_upward_or_relative_include_fails() {
	make_sound_tree
	add_source fs/low/bad.h '#include "fs/high/high.h"'
	refused 1 'src/fs/low/bad.h:1: includes fs/high/high.h, which is in a higher' "${CHECK[@]}"
	add_source fs/low/bad.h '#include "../high/high.h"'
	refused 1 'by a relative path' "${CHECK[@]}"
}

test_a_portable_layer_cannot_use_the_system() {
	make_sound_tree
	add_source util/bad.h '#include <pthread.h>'
	refused 1 'src/util/bad.h:1: includes pthread.h, which is not portable' "${CHECK[@]}"
	rm src/util/bad.h
	add_source util/bad.c '#include <time.h>' 'int bad(struct timespec *t) { return nanosleep(t, t); }'
	refused 1 'src/util/bad.c: uses .*nanosleep.*, which is not portable' "${CHECK[@]}"
}

test_nothing_escapes_by_being_unlisted_or_unbuilt() {
	make_sound_tree
	add_source fs/new/new.h ''
	refused 1 'src/fs/new/new.h: is in no layer' "${CHECK[@]}"
	rm src/fs/new/new.h build/CMakeFiles/mafs_core.dir/src/util/a.c.o
	refused 1 'src/util/a.c: has no object' "${CHECK[@]}"
}

run_tests
