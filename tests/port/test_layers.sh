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
	printf '%s\n' 'portable util' 'portable fs/low' 'portable fs/high fs/peer' 'portable fs/top' \
		'layer cli cli/*' 'headers string.h time.h' 'symbols str*' \
		'part fs/low low' 'part fs/high high' 'exempt fs/top' >scripts/layers.txt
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

test_a_part_cannot_assign_a_field_of_a_lower_one() {
	local line
	make_sound_tree
	for line in 'high->low->totals.x = 1;' 'low->heads[i + 1].x |= 2;' 'walk.low->x++;' \
		'if (--high->low->x)' 'high->x = high->low->x ='; do
		add_source fs/high/bad.h '/* First line. */' "$line"
		refused 1 'src/fs/high/bad.h:2: assigns .*low->.*, which belongs to a lower part' "${CHECK[@]}"
	done
}

test_a_part_may_read_a_lower_one_and_an_exempt_layer_may_assign() {
	make_sound_tree
	add_source fs/high/good.h 'high->x = low->x == 1 || low->x <= 2;' 'high->low = low;' \
		'/*' ' * low->x = 1;' ' */' 'say("low->x = 1"); /* low->x++ */'
	add_source fs/low/good.h 'low->x = 1;'
	add_source fs/top/good.h 'high->low->x = 1;'
	"${CHECK[@]}"
}

test_a_tag_cannot_be_defined_twice() {
	make_sound_tree
	add_source util/one.h 'struct walk {' '};'
	add_source cli/host/two.h 'struct walk;' 'struct walk first = { 0 }; /* struct walk { */'
	"${CHECK[@]}"
	add_source cli/host/two.h 'static struct walk {' '} first;'
	refused 1 'src/util/one.h:1: defines the tag walk, as src/cli/host/two.h:1 does' "${CHECK[@]}"
	add_source cli/host/two.h 'enum walk { SLOW };'
	refused 1 'defines the tag walk' "${CHECK[@]}"
}

test_nothing_escapes_by_being_unlisted_or_unbuilt() {
	make_sound_tree
	add_source fs/new/new.h ''
	refused 1 'src/fs/new/new.h: is in no layer' "${CHECK[@]}"
	rm src/fs/new/new.h build/CMakeFiles/mafs_core.dir/src/util/a.c.o
	refused 1 'src/util/a.c: has no object' "${CHECK[@]}"
}

run_tests
