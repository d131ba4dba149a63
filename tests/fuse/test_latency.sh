#!/usr/bin/env bash
# The latencies that stat, run and replay give, which are model time on the virtual clock.
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"
need_fuse
need jq

# A record and its commit fit in one page, which TLC programs in 1,300 us.
# A replay adds one fsync of its own, before it starts.
write_log() {
	echo 'open("/log", O_WRONLY|O_CREAT, 0644) = 3'
	for _ in {1..20}; do
		printf '%s\n' 'write(3, "abc", 3) = 3' 'fsync(3) = 0'
	done
}

test_stat_and_replay_give_model_time() {
	write_log >log
	mount_fs mnt --flash tlc --clock virtual
	mkdir -p mnt/a/b
	timeout 60 mafs replay log mnt/a/b --json >replay.json
	assert_json replay.json '.clock == "virtual" and .model_us >= 26000 and
		(.calls.fsync.median_us - 1300 | fabs) <= 13 and .calls.write.median_us == 0'
	timeout 60 mafs stat mnt --json >stat.json
	assert_json stat.json '.calls | .fsync.count == 21 and .fsync.p50_us == 1300 and
		.write.count == 20 and .write.p50_us == 0 and .create.count == 3 and .read == null'
	timeout 60 mafs stat mnt >text
	grep -q '^model latency  *calls  *median' text
	grep -Eq '^  fsync +21 +1\.30? ms' text
	timeout 60 mafs replay log mnt/a >text
	grep -q '^replayed: .* of model time' text
}

test_the_real_clock_gives_real_time() {
	write_log >log
	mount_fs mnt --flash tlc
	timeout 60 mafs replay log mnt --json >replay.json
	assert_json replay.json '.clock == "real" and .model_us == null and .calls.write.median_us > 0'
	timeout 60 mafs stat mnt --json >stat.json
	assert_json stat.json '.calls.fsync | .count == 21 and .p50_us >= 1300'
	grep -Eq '^real [0-9]+$' mnt/.mafs/clock
}

test_run_shows_the_time_that_its_rate_is_made_from() {
	# 8 MiB take one TLC chip 2.7 s.
	timeout 60 mafs run --flash tlc --devices 1 --clock virtual -- \
		dd if=/dev/urandom of={}/file bs=1M count=8 status=none >table
	grep -Eq '^ +simulated +MB/s' table
	grep -Eq ' 2\.[67][0-9]* s +3\.1 ' table
	grep -Eq '^  write +[0-9]+ ' table
}

run_tests
