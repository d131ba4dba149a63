#!/usr/bin/env bash
# fio with verification, and Postmark. MAFS_FULL=1 runs them on 1 to 4 chips of every type.
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"
need_fuse
need fio postmark jq

if [[ ${MAFS_FULL:-} ]]; then
	ARRAYS=({slc,mlc,tlc,mlc-8k}:{1,2,3,4})
	MIB=8 TRANSACTIONS=3000 CLOCK=real
else
	ARRAYS=(slc:1 tlc:3)
	MIB=2 TRANSACTIONS=300 CLOCK=virtual
fi

# verify JOBS OPTION...: fio can refuse a job and still exit with 0, so each must show its work.
verify() {
	local jobs=$1
	shift
	timeout 280 fio --output=fio.log --output-format=json --name=global --directory=mnt \
		--verify=crc32c --verify_fatal=1 --verify_state_save=0 --fallocate=none "$@" ||
		fail "fio: $(cat fio.log)"
	sed -n '/^{/,/^}/p' fio.log >fio.json
	[[ -s fio.json ]] || fail "fio: $(cat fio.log)"
	assert_json fio.json ".jobs | length == $jobs and
		all(.error == 0 and .write.io_bytes > 0 and .read.io_bytes == .write.io_bytes)"
}

verify_all() {
	verify 7 --size=${MIB}M \
		--name=sequential --rw=write --bs=1M \
		--name=random --rw=randwrite --bs=4K --fsync=64 \
		--name=unaligned --rw=randwrite --bsrange=1001-70070 \
		--name=four --rw=randwrite --bs=16K --size=$((MIB * 256))K --numjobs=4 --direct=1
}

digest() {
	(cd mnt && find . -type f -exec sha256sum {} + | sort)
}

test_data_is_right_and_the_same_after_a_remount() {
	local array
	for array in "${ARRAYS[@]}"; do
		echo "$array"
		mafs mkfs img --force --flash "${array%:*}" --devices "${array#*:}" --size 512M
		mount_fs img mnt --clock $CLOCK --host-sync off --cache 2M
		verify_all
		printf '%s\n' 'set location mnt' "set number $((TRANSACTIONS * 4 / 15))" \
			'set size 512 10240' "set transactions $TRANSACTIONS" 'set subdirectories 10' \
			'set buffering false' run quit | timeout 280 postmark >postmark.log 2>&1
		grep -q 'Deleting subdirectories...Done' postmark.log
		! grep Error postmark.log || fail "Postmark met an error"
		digest >before
		assert_equal "$(wc -l <before) $(stat_of mnt .ops.violations)" '7 0'
		unmount_fs mnt
		mount_fs img mnt --clock $CLOCK --host-sync off
		digest | cmp - before
		unmount_fs mnt
	done
}

is_writing() {
	(($(stat_of mnt .ops.programs) > 200))
}

test_with_parity_any_chip_may_die_under_fio() {
	local chip chips=(1)
	[[ -z ${MAFS_FULL:-} ]] || chips=(0 1 2 3)
	for chip in "${chips[@]}"; do
		mafs mkfs img --force --devices 4 --parity 1 --size 256M
		mount_fs img mnt --host-sync off --cache 1M
		# The second job writes only after the kill, however the first races with it.
		verify 2 --size=${MIB}M --rw=randwrite --bs=16K --fsync=8 --name=during \
			--name=after --stonewall --exec_prerun='until test -e killed; do sleep 0.02; done' &
		wait_until is_writing
		mafs fault mnt kill-chip "$chip"
		touch killed
		wait $!
		rm killed
		mafs stat mnt --json >stats
		assert_json stats ".chips[$chip].dead and (.read_only | not) and .ops.violations == 0"
		digest >before
		unmount_fs mnt
		mount_fs img mnt --clock virtual --host-sync off
		digest | cmp - before
		unmount_fs mnt
	done
}

run_tests
