# shellcheck shell=bash
# The rows on the time that mafs crashtest takes.
# shellcheck disable=SC2016

# crash_search STATUS OPTION...: a search under UBIFS's rules, which must exit with STATUS.
crash_search() {
	local expected=$1 status=0
	shift
	bounded mafs crashtest --model ubifs --keep "$SCRATCH/kept" --json "$@" >"$SCRATCH/outcome" ||
		status=$?
	((status == expected)) || die "crashtest exited with $status, and not $expected"
}

row_crash_git() {
	local git='git -C {} -c user.name=a -c user.email=a@example.com'
	need git
	export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1
	seconds crash_search 1 \
		--setup "$git init -q && echo 1 >{}/a && $git add a && $git commit -qm one" \
		--run "echo 2 >{}/b && $git add b && $git commit -qm two" \
		--check "$git fsck && $git log -p"
}

# replace_rounds STATUS CALLS [CALL]: rounds of five calls that replace a file, without that CALL.
replace_rounds() {
	ACK=$SCRATCH/acknowledged ROUNDS=$(($2 / 5)) LEFT_OUT=${3:-0} crash_search "$1" \
		--setup 'echo 0 >{}/c' \
		--run 'cd {} && echo 0 >"$ACK" && for i in $(seq $ROUNDS); do
			echo $i >t
			[ $((5 * i - 2)) = $LEFT_OUT ] || sync t
			mv t c
			[ $((5 * i)) = $LEFT_OUT ] || sync .
			echo $i >"$ACK"
		done' \
		--check 'read least <"$ACK" && read found <{}/c && [ "$found" -ge $least ]'
}

row_crash_synced() { seconds replace_rounds 0 "$1"; }

row_crash_unsynced() {
	seconds crash_search 0 --run "for i in \$(seq $(($1 / 2))); do echo \$i >{}/\$i; done" \
		--check 'test -d {}'
}

row_crash_growth() { calc "$(figure "crash-$1/1000") / $(figure "crash-$1/100")"; }

row_crash_planted() {
	local call found=0
	for call in 3 5 253 500 748 750 998 1000; do
		replace_rounds 1 1000 $call
		if jq -e ".findings | map(.lost[0].number) == [$call - 1]" "$SCRATCH/outcome" >/dev/null; then
			found=$((found + 1))
		fi
	done
	echo $found
}
