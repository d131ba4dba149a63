#!/bin/bash
# Replaying the log of a real program leaves the names and sizes that the program left.
# shellcheck source=tests/replay/support.sh
. "$(dirname "$0")/support.sh"
need strace sqlite3 git tar
strace -o /dev/null true || skip "strace cannot trace here"
export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1

# record SCRIPT STRACE_OPTION...: runs it in `work`.
record() {
	mkdir -p work
	(cd work && strace "${@:2}" sh -ec "$1" >/dev/null 2>../log)
}

assert_same_tree() {
	replay log "$@"
	diff <(listing work) <(listing "out$PWD/work") || fail "the trees differ"
}

make_sources() {
	mkdir -p work/source/{sub/deep,empty}
	seq 20000 >work/source/large
	seq 10 >"work/source/sub/a \"name\" <é>"
	ln work/source/large work/source/sub/deep/twin
	ln -s ../large work/source/sub/link
}

SQL='create table t(a); insert into t select randomblob(3000) from generate_series(1, 40);
	delete from t where rowid % 2; vacuum'

test_sqlite() {
	mkdir work
	sqlite3 work/old.db "$SQL"
	record "sqlite3 new.db '$SQL'; sqlite3 wal.db 'pragma journal_mode=wal; $SQL'
		sqlite3 old.db 'insert into t select a from t'" -f -ttt -T -y
	assert_same_tree
	assert_json result.json '.calls.pwrite64.count > 100 and .skipped.mmap_writes > 0'
}

test_sqlite_with_no_options() {
	mkdir work
	(cd work && strace -o ../log sqlite3 new.db "$SQL")
	assert_same_tree
}

test_tar() {
	make_sources
	record 'tar czf all.tgz source; mkdir copy; tar xf all.tgz -C copy' -f -ttt -T -y
	assert_same_tree
	assert_same_tree --timed
}

test_tar_without_descriptor_paths() {
	make_sources
	record 'tar cf - source | (mkdir copy; cd copy; tar xf -)' -f -tt
	assert_same_tree --cwd "$PWD/work"
}

test_tar_with_every_decoration() {
	make_sources
	record 'tar cf all.tar source; cp -a source copy' -f -r -T -yy -i -v -xx -C -e write=all
	assert_same_tree --timed
}

test_git() {
	make_sources
	record 'cd source; git init -q; git add .
		git -c user.name=test -c user.email=test@example.org commit -qm first
		git gc -q; git clone -q . ../clone' -f -ttt -T -y -o ../git.log
	mv git.log log
	assert_same_tree
	assert_same_tree --timed
}

# shellcheck disable=SC2016
SHELL_JOB='exec 3>>events; echo start >&3; seq 1000 | cat >piped; seq 50 >&3
	for i in 1 2 3; do seq ${i}00 >file$i; done; echo end >&3'

test_a_shell_on_standard_error() {
	local options
	for options in '' '-qq' '-s 0' '-s 1 -y' '-y -e trace=%file,%desc' '-y -e trace=write'; do
		rm -rf work
		# shellcheck disable=SC2086
		record "$SHELL_JOB" -f $options
		assert_same_tree --cwd "$PWD/work" --only "$PWD/work"
	done
}

test_sqlite_with_no_open_or_close() {
	local written
	record "sqlite3 a.db '$SQL'; sqlite3 b.db '$SQL'" -f -y -e trace=pwrite64,ftruncate,fsync,fdatasync,unlink
	assert_same_tree
	written=$(awk '/pwrite64/ { sum += $NF } END { print sum }' log)
	assert_json result.json ".bytes_written == $written and .warnings == []"
}

test_a_long_link_that_the_program_reads() {
	mkdir -p work/a-directory-whose-name-is-longer-than-strace-shows
	ln -s a-directory-whose-name-is-longer-than-strace-shows work/link
	record 'readlink link; seq 10 >link/file' -f -y
	assert_same_tree
}

test_git_with_a_file_for_each_process() {
	make_sources
	record 'cd source; git init -q; git add .
		git -c user.name=test -c user.email=test@example.org commit -qm first
		git gc -q; tar cf - . | (mkdir ../copy; cd ../copy; tar xf -)' -ff -ttt -T -y -o ../part
	replay_parts part.*
	diff <(listing work) <(listing "out$PWD/work") || fail "the trees differ"
}

run_tests
