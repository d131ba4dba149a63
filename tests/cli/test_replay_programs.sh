#!/bin/bash
# Replaying the log of a real program leaves the names and sizes that the program left.
# shellcheck source=tests/cli/replay_support.sh
. "$(dirname "$0")/replay_support.sh"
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

run_tests
