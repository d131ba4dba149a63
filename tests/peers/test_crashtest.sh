#!/usr/bin/env bash
# crashtest --fs: power cuts under the real file systems.
# shellcheck disable=SC2016
# shellcheck source=tests/peers/support.sh
. "$(dirname "$0")/support.sh"
need_fuse
need_peers ubifs jffs2 yaffs2
export ACK=$TEMP_DIR/acknowledged

# cut_power FS SETUP RUN CHECK [OPTION...]: the commands run in the mount. Prints the result, and leaves
# the rest in result.json.
cut_power() {
	timeout 280 mafs crashtest --devices 1 --size 8M --keep kept --json --fs "$1" --setup "cd {} && { $2; }" \
		--run "rm -f \$ACK; cd {} && { $3; }" --check "cd {} && { $4; }" "${@:5}" >result.json || true
	jq -r .result result.json
}

OLD='echo old >c'
OLD_OR_NEW='grep -qx -e old -e new c'
NEW_IF_PROMISED="if [ -e \$ACK ]; then grep -qx new c; else $OLD_OR_NEW; fi"
CAREFUL='echo new >t && sync t && mv t c && sync . && : >$ACK'

test_a_careful_replacement_survives_on_each() {
	local fs
	for fs in ubifs jffs2 'ubifs --devices 4 --size 32M'; do
		# shellcheck disable=SC2086
		set -- $fs
		assert_equal "$fs $(cut_power "$1" "$OLD" "$CAREFUL" "$NEW_IF_PROMISED" "${@:2}")" "$fs passed"
		assert_json result.json ".fs == \"$1\" and .model == null and .flash.cuts == .flash.operations + 1"
	done
	assert_equal "$(cut_power yaffs2 "$OLD" "$CAREFUL" "$NEW_IF_PROMISED")" passed
}

test_the_classic_mistakes_fail_on_ubifs() {
	local one=(--tear erased)
	! sanitized || return 0
	assert_equal "$(cut_power ubifs "$OLD" 'echo new >c' "$OLD_OR_NEW" "${one[@]}")" failed
	assert_equal "$(cut_power ubifs "$OLD" 'echo new >t && mv t c && sync . && : >$ACK' "$NEW_IF_PROMISED" "${one[@]}")" failed
	assert_equal "$(cut_power ubifs "$OLD" 'echo new >t && sync t && mv t c && : >$ACK' "$NEW_IF_PROMISED" "${one[@]}")" failed
	assert_equal "$(cut_power ubifs ': >data; : >index' \
		'for i in 1 2 3 4 5; do echo r$i >>data && echo $i >>index && sync index || exit; done' \
		'[ $(wc -l <data) -ge $(wc -l <index) ]' "${one[@]}")" failed
}

test_a_failure_in_write_back_is_kept_and_repeats() {
	local status=0
	assert_equal "$(cut_power ubifs "$OLD" 'echo new >t && mv t c' "$OLD_OR_NEW" --junit junit.xml)" failed
	[[ -f $(jq -r .flash.tree result.json)/c && ! -s $(jq -r .flash.tree result.json)/c ]]
	[[ -s $(jq -r .flash.image result.json) ]]
	grep -q 'classname="crashtest.ubifs".*<failure' junit.xml
	sh -c "$(jq -r .flash.repeat result.json)" >said || status=$?
	assert_equal $status 1
	grep -Eq 'takes ([0-9]+) programs and erases on ubifs, \1 of them after it has ended' said
	grep -q '1 cut: 0 passed, 1 failed' said
}

test_a_check_sees_only_what_was_noted_before_its_cut() {
	local fs steps='for i in 1 2 3; do echo $i >>log && sync log && echo $i >>$ACK; done'
	local noted='n=$(cat $ACK 2>/dev/null | wc -l); echo $n >>$ACK.seen; [ $(wc -l <log) -ge $n ]'
	for fs in ubifs 'ubifs --rerun' yaffs2; do
		rm -f "$ACK.seen"
		# shellcheck disable=SC2086
		set -- $fs
		assert_equal "$(cut_power "$1" ': >log' "$steps" "$noted" --tear erased "${@:2}")" passed
		assert_equal "$fs: $(uniq "$ACK.seen" | xargs)" "$fs: 3 0 1 2 3"
	done
}

test_a_check_that_hangs_is_a_failure() {
	! sanitized || return 0
	assert_equal "$(cut_power ubifs "$OLD" "$CAREFUL" '[ -e $ACK ] || while :; do :; done' --at 1 --tear whole --timeout 8)" failed
	assert_json result.json '.flash.failures[0].check | test("hung")'
}

# A cut in an upper page ruins one that was synced before, and UBIFS does not claim to survive that.
test_paired_pages_come_only_when_they_are_asked_for() {
	local steps='for i in 1 2 3 4 5; do echo $i >>log && sync log && echo $i >>$ACK; done'
	local noted='[ $(wc -l <log) -ge $(cat $ACK 2>/dev/null | wc -l) ]'
	! sanitized || return 0
	sed 's/^paired_pages.*/paired_pages = yes/' "$SOURCE_DIR/profiles/slc.ini" >paired.ini
	assert_equal "$(cut_power ubifs ': >log' "$steps" "$noted" --flash paired.ini --tear unreadable)" passed
	assert_equal "$(cut_power ubifs ': >log' "$steps" "$noted" --paired-pages --tear unreadable)" failed
}

test_a_plugin_is_cut_too() {
	need cc pkg-config
	bash "$SOURCE_DIR/tests/peers/compile_plugin.sh" example "$SOURCE_DIR/peers/plugin/example.c"
	assert_equal "$(cut_power ./example : 'echo 1 >a && sync a && : >$ACK' \
		'{ [ ! -e $ACK ] || grep -qx 1 a; } && echo 2 >b && sync b')" passed
	assert_equal "$(cut_power ./example : ': >$ACK && echo 1 >a' '[ ! -e $ACK ] || grep -qx 1 a')" failed
}

test_what_cannot_apply_is_refused() {
	refused 2 '--model cannot apply to the real ubifs' mafs crashtest --fs ubifs --model posix --run : --check :
	refused 2 '--fs jffs2 needs a --check' mafs crashtest --fs jffs2 --run :
	refused 2 '--fs takes one name' mafs crashtest --fs ubifs,jffs2 --run : --check :
	refused 2 '--run fails with no cut \(status 5: oops\)' \
		mafs crashtest --fs ubifs --size 32M --run 'echo oops; exit 5' --check :
}

test_real_programs() {
	local commit='git -c user.name=A -c user.email=a@example.com'
	local count='[ "$(sqlite3 db "pragma integrity_check")" = ok ] && [ $(sqlite3 db "select count(*) from t") -ge $(cat $ACK | wc -l) ]'
	! sanitized || return 0
	need git sqlite3
	export GIT_CONFIG_GLOBAL=/dev/null
	assert_equal "$(cut_power ubifs "git init -q --template= && $commit commit -qm one --allow-empty" \
		"seq 100 >file && git add file && $commit commit -qm two" 'git fsck && git status' --tear erased)" failed
	assert_equal "$(cut_power ubifs 'sqlite3 db "create table t(n)"' \
		'for i in 1 2; do sqlite3 db "pragma synchronous=EXTRA; insert into t values($i)" && echo $i >>$ACK; done' \
		"touch \$ACK; $count" --tear random)" passed
}

run_tests
