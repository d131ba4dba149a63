#!/bin/bash
# Tracing on a mount: the control files, `mafs trace` and `mafs top`.
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"
need_fuse
need jq script

SMALL=(--devices 2 --size 16M --clock virtual --commit 3600)

# scribble FILE KIB [PROGRAM]: the shell opens the file, and then becomes PROGRAM, which writes it.
scribble() {
	timeout 60 "${3:-head}" -c "$2K" /dev/urandom >"$1"
}

flush() {
	timeout 60 sync mnt
}

counters() {
	stat_of mnt '.ops | "\(.reads) \(.programs) \(.erases)"'
}

log_totals() {
	awk -F';' '{ n[$2]++ } END { print n["R"] + 0, n["W"] + 0, n["E"] + 0 }' "$@"
}

block_totals() {
	awk '{ r += $1; w += $2; e += $3 } END { print r, w, e }' mnt/.mafs/flashmon
}

json_totals() {
	jq -r "[.$1[]]"' | [map(.reads), map(.programs), map(.erases)] | map(add) | join(" ")' \
		mnt/.mafs/trace
}

# Background cleaning may still be at work, so a view is compared between two equal counts.
views_equal_counters() {
	local before views list
	before=$(counters)
	views=$(
		block_totals
		log_totals mnt/.mafs/flashmon_log
		mafs trace mnt | log_totals
		for list in chips causes processes files; do json_totals $list; done
	)
	[[ $(counters) == "$before" ]] || return 1
	[[ $(uniq <<<"$views") == "$before" ]] || fail "the chips counted $before, the views $views"
}

test_views_equal_the_counters_and_cost_no_operation() {
	mount_fs mnt "${SMALL[@]}"
	for _ in 1 2 3 4 5; do
		scribble mnt/file 4000
		flush
	done
	wait_until views_equal_counters
	mafs stat mnt --json >stat.json
	assert_json stat.json '.ops.erases > 0'
	assert_json stat.json '([.causes[].write_amplification] | add) - .write_amplification | fabs < 1e-9'
	assert_equal "$(wc -l <mnt/.mafs/flashmon)" 128
	assert_equal "$(sed -E '/^[0-9]+\.[0-9]{9};[RWE];[0-9]+;[^;]+$/d' mnt/.mafs/flashmon_log)" ''
	cut -d';' -f1 mnt/.mafs/flashmon_log | sort -nc
	mafs trace mnt --format perfetto >trace.json
	assert_json trace.json '[.traceEvents[] | select(.name == "thread_name").args.name] == ["chip 0", "chip 1"]'
	assert_json trace.json '[.traceEvents[] | select(.name == "program").dur] | unique == [200]'
}

test_buffered_writes_are_charged_to_their_process_and_file() {
	local hostile=$'a;"\033[H\xff\n<b>'
	local -x shown='a\x3b"\x1b[H\xff\x0a<b>'
	mount_fs mnt "${SMALL[@]}"
	ln -s "$(command -v head)" "$hostile"
	mkdir mnt/logs
	scribble mnt/logs/big 1024
	scribble "mnt/$hostile" 256 "./$hostile"
	flush
	cat mnt/.mafs/trace >trace.json
	assert_json trace.json '.processes[0] | .name == "head" and .programs >= 512 and .bytes_written == 1048576'
	assert_json trace.json '.processes[1] | .name == env.shown and .programs >= 128'
	assert_json trace.json '.files[0] | .name == "/logs/big" and .programs >= 512'
	mafs trace mnt --format perfetto >perfetto.json
	assert_json perfetto.json 'any(.traceEvents[]; .args.process == env.shown)'
	assert_equal "$(awk -F';' 'NF != 4' mnt/.mafs/flashmon_log)" ''
	mafs top mnt >top.txt
	grep -qF "$shown (pid " top.txt || fail "$(cat top.txt)"
	assert_equal "$(tr -d '[:print:]\n' <top.txt)" ''
}

test_a_small_write_is_not_charged_to_the_flusher() {
	mount_fs mnt "${SMALL[@]}"
	touch mnt/log
	flush
	echo reset >mnt/.mafs/flashmon
	head -c 100 /dev/urandom >>mnt/log
	flush
	assert_json mnt/.mafs/trace '.processes | map(select(.programs > 0).name) == ["head"]'
	assert_json mnt/.mafs/trace '.files | map(select(.programs > 0).name) == ["/log"]'
}

test_start_stop_reset_ring_and_filter() {
	mount_fs mnt "${SMALL[@]}" --trace-events 100 --trace-filter chip=1
	scribble mnt/a 1024
	flush
	assert_json mnt/.mafs/trace '.chips[0].programs == 0 and .chips[1].programs >= 256'
	assert_json mnt/.mafs/trace '.ring.held == 100 and .ring.dropped + 100 == (.ops | add)'
	assert_equal "$(mafs trace mnt 2>said | wc -l)" 100
	grep -q 'events were dropped' said || fail "no warning of dropped events"

	echo stop >mnt/.mafs/flashmon
	echo reset >mnt/.mafs/flashmon_log
	scribble mnt/b 64
	flush
	assert_equal "$(block_totals)" '0 0 0'
	assert_equal "$(cat mnt/.mafs/flashmon_log)" ''

	for word in 'filter all' 'events 5000' start; do echo "$word" >mnt/.mafs/flashmon; done
	scribble mnt/c 512
	flush
	assert_json mnt/.mafs/trace '.chips[0].programs >= 128 and .ring.dropped == 0'
	assert_equal "$(mafs trace mnt --format detailed --filter chip=1 | cut -d';' -f5 | uniq)" 1
	for word in pause 'events 0' 'filter chip=2'; do
		if echo "$word" 2>/dev/null >mnt/.mafs/flashmon; then fail "'$word' was accepted"; fi
	done
	refused 2 'chips are numbered from 0 to 1' mafs trace mnt --filter chip=2
	refused 2 'give all, chip=N' mafs run --trace-filter some -- true
}

test_recovery_is_traced() {
	mafs mkfs image --devices 2 --size 16M >/dev/null
	mount_fs image mnt --clock virtual --host-sync off
	scribble mnt/a 64
	flush
	mafs powercut mnt >/dev/null
	unmount_fs mnt 2>/dev/null || true
	mount_fs image mnt --clock virtual --host-sync off
	wait_until views_equal_counters
	assert_json mnt/.mafs/trace '.causes.recovery | add > 0'
}

test_a_follower_sees_new_events_and_ends_at_umount() {
	mount_fs mnt "${SMALL[@]}"
	mafs trace mnt --follow >log &
	local text=$!
	mafs trace mnt --follow --format perfetto >trace.json &
	local json=$!
	wait_until grep -q ';R;' log
	scribble mnt/a 64
	flush
	wait_until grep -q ';W;[0-9]*;head$' log
	wait_until grep -q '"process":"head"' trace.json
	kill -TERM $json
	wait $json
	assert_json trace.json '.traceEvents | length > 32'
	unmount_fs mnt
	wait $text
}

test_top_updates_on_a_terminal_until_q() {
	mount_fs mnt "${SMALL[@]}"
	scribble mnt/a 64
	flush
	# shellcheck disable=SC2094
	{
		wait_until grep -qs 'PROGRAMS/s.*PROCESS' screen
		echo q
	} | TERM=xterm timeout 60 script -qefc 'mafs top mnt --interval 0.1' /dev/null >screen
	grep -q 'head (pid ' screen || fail "$(cat screen)"
	grep -qF $'\033[?1049l' screen || fail "the terminal was not put back"
}

run_tests
