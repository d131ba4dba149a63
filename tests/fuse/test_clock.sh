#!/usr/bin/env bash
# On the virtual clock, requests that are in flight together overlap in model time.
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"
need_fuse
need fio jq

READS=512 READ_US=75

# with_file [OPTION...]: mounts four TLC chips that hold a file which no cache has.
with_file() {
	mafs mkfs flash.img --flash tlc --devices 4 --size 256M "$@" >/dev/null
	mount_fs flash.img mnt --clock virtual --cache 512K --host-sync off
	timeout 60 head -c 16M /dev/urandom >mnt/data
	timeout 60 sync mnt
}

# random_reads JOBS [FIO OPTION...]: prints how many chips were at work, on average, in tenths.
random_reads() {
	local jobs=$1
	shift
	echo 1 >mnt/.mafs/drop_caches
	timeout 60 mafs stat mnt --json >before.json
	timeout 120 fio --name=reads --filename=mnt/data --rw=randread --bs=4k --direct=1 \
		--size=16M --io_size=$((READS * 4 / jobs))k --numjobs="$jobs" --disk_util=0 \
		--output=fio.txt "$@" >&2
	timeout 60 mafs stat mnt --json >after.json
	jq -n --argjson us $READ_US 'input as $before | input |
		10 * $us * (.ops.reads - $before.ops.reads) / (.model_us - $before.model_us) | floor' \
		before.json after.json
}

# Sixteen requests at random keep 3.4 of four chips busy, and fewer at the start and the end.
assert_overlap() {
	local tenths
	tenths=$(random_reads "$@")
	((tenths >= 27 && tenths <= 40)) || fail "$*: $tenths tenths of a chip were at work"
}

test_one_job_keeps_one_chip_busy() {
	with_file
	assert_equal "$(random_reads 1)" 10
}

test_threads_and_processes_overlap() {
	with_file
	assert_overlap 16 --thread
	assert_overlap 16
}

test_asynchronous_reads_overlap() {
	with_file
	assert_overlap 1 --ioengine=libaio --iodepth=16
	# Many containers forbid io_uring.
	if fio --name=probe --filename=probe --size=4k --ioengine=io_uring &>/dev/null; then
		assert_overlap 1 --ioengine=io_uring --iodepth=16
	fi
}

test_the_proxy_scheme_serves_one_at_a_time() {
	with_file --scheme proxy
	assert_equal "$(random_reads 16)" 10
}

test_a_caller_that_spins_is_served() {
	with_file
	random_reads 1 --ioengine=libaio --iodepth=16 --iodepth_batch_complete_min=0 >/dev/null
	assert_equal "$(stat_of mnt .user.bytes_read)" $((READS * 4096))
}

has_been_read() { (($(stat_of mnt .user.bytes_read) > 0)); }

test_a_caller_that_polls_holds_up_nobody() {
	with_file
	fio --name=poll --filename=mnt/data --rw=read --bs=4k --size=4k --direct=1 --time_based \
		--runtime=100 --thread --disk_util=0 &>/dev/null &
	wait_until has_been_read
	timeout 60 dd if=mnt/data of=/dev/null bs=4k count=64 iflag=direct status=none
	! has_ended $! || fail "the poller ended first"
	kill $!
	wait $! || true
}

run_tests
