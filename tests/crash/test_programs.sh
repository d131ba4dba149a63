#!/usr/bin/env bash
# Known answers for real programs.
# shellcheck disable=SC2016
# shellcheck source=tests/crash/support.sh
. "$(dirname "$0")/support.sh"
need git sqlite3 fio

test_git_loses_objects_on_ubifs_unless_it_syncs_all() {
	local git='git -c user.name=a -c user.email=a@example.com -c gc.auto=0 -c maintenance.auto=false'
	local setup="git init -q --template= && echo 1 >a && git add a && $git commit -qm one"
	local safe="$git -c core.fsync=all"
	export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1
	crash failed ubifs "$setup" "echo 2 >b && $git add b && $git commit -qm two" 'git fsck' --depth 4
	assert_json said '.findings[0] | .survivor.call == "link" and (.fsync | test("objects/../tmp_obj"))'
	# Older releases do not know the setting.
	git help --config | grep -qix core.fsync || return 0
	crash passed ubifs "$setup" "echo 2 >b && $safe add b && $safe commit -qm two" 'git fsck' --depth 4
}

# transfers RESULT MODEL JOURNAL_MODE SYNCHRONOUS
transfers() {
	crash "$1" "$2" \
		"sqlite3 db 'PRAGMA journal_mode = $3; CREATE TABLE a(n); CREATE TABLE b(n);
			INSERT INTO a VALUES (9); INSERT INTO b VALUES (0)'" \
		"echo 0 >\$ACK; for n in 1 2; do sqlite3 -bail db 'PRAGMA synchronous = $4; BEGIN;
			UPDATE a SET n = n - 1; UPDATE b SET n = n + 1; COMMIT' || exit; echo \$n >\$ACK; done" \
		'read n <$ACK; [ "$(sqlite3 db "SELECT * FROM pragma_integrity_check;
			SELECT a.n + b.n, b.n >= $n FROM a, b")" = "$(printf "ok\n9|1")" ]' --depth 4
}

test_sqlite_with_extra_syncs_passes_everywhere() {
	local model
	for model in mafs ubifs ext4 posix; do
		transfers passed $model DELETE EXTRA
		transfers passed $model WAL EXTRA
	done
}

test_sqlite_with_its_default_loses_an_acknowledged_transaction() {
	local model
	for model in mafs ubifs; do
		transfers failed $model DELETE FULL
		assert_json said '.findings | map([.kind, .lost[0].call, .lost[0].path, .fsync]) ==
			[["lost", "unlink", "db-journal", "."]]'
	done
}

test_threads_that_store_through_mappings_are_followed() {
	local fio='fio --thread --ioengine=mmap --rw=write --size=8k --buffer_pattern=0x79 --invalidate=0'
	local setup='truncate -s 8k a b' jobs='--name=a --filename=a --name=b --filename=b && : >$ACK'
	local check='[ ! -e $ACK ] || [ "$(cat a b | tr -cd y | wc -c)" = 16384 ]'
	crash failed ext4 "$setup" "$fio $jobs" "$check" --depth 4
	assert_json said '.findings[0].text | test("^The mapped write to [ab] ")'
	crash passed ext4 "$setup" "$fio --end_fsync=1 $jobs" "$check" --depth 4
}

run_tests
