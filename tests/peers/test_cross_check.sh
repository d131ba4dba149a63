#!/usr/bin/env bash
# The two crash testers check each other: every state that the real UBIFS leaves must be one that
# --model ubifs builds. $MAFS_PROGRAMS is the number of seeded programs, from $MAFS_SEED on.
# A twentieth more are tried, since a few cannot be compared.
# shellcheck source=tests/peers/support.sh
. "$(dirname "$0")/support.sh"
skip_if_sanitized
need_fuse
need_peers ubifs
export CALLS=$BUILD_DIR/tests/random_calls

# complain SEED TEXT
complain() {
	echo "With MAFS_SEED=$1 MAFS_PROGRAMS=1, $2" >&2
	return 1
}

# states SEED FILE OPTION...: the check adds each state to FILE, after a dot for each call that had
# returned by then.
states() {
	timeout 250 mafs crashtest --devices 1 --size 8M --json --setup "$CALLS setup {} $1" \
		--run "exec $CALLS run {} $1 $PWD/notes" \
		--check "read -r calls <$PWD/notes; printf '%s ' \"\$calls\" >>$PWD/$2; exec $CALLS show {} >>$PWD/$2" \
		"${@:3}" >"$2.json" || complain "$1" "crashtest ${*:3} ended with status $?: $(jq -c . "$2.json")"
}

# unforeseen MODEL REAL: the real states that the model lacks, or does not allow at that point of the
# program. It checks each of its states at the first and the last cut that can leave it.
unforeseen() {
	awk '{ calls = index($0, " "); state = substr($0, calls) }
		NR == FNR {
			if (!(state in first) || calls < first[state]) first[state] = calls
			if (calls > last[state]) last[state] = calls
			next
		}
		!(state in first) || calls < first[state] || calls > last[state]' "$1" "$2"
}

# compare SEED: prints how many states UBIFS left, and how many of them lie between the first and the last.
# It prints nothing for the rare program whose model has too many states to build them all.
compare() {
	set -euo pipefail
	local first last
	mkdir -p "$1/host"
	cd "$1"
	"$CALLS" setup host "$1"
	first=$("$CALLS" show host)
	"$CALLS" run host "$1" "$PWD/notes"
	last=$("$CALLS" show host)
	states "$1" model --model ubifs --depth 400 --jobs 1
	jq -e '.all_counted and .tried == .states' model.json >/dev/null || return 0
	states "$1" real --fs ubifs --tear random --seed "$1"
	unforeseen model real >missed
	[[ ! -s missed ]] || complain "$1" "UBIFS left: $(head -n 1 missed)"
	cut -d ' ' -f 2- real | sort -u |
		awk -v first="$first" -v last="$last" '{ between += $0 != first && $0 != last } END { print NR, between }'
}

test_the_model_builds_every_state_that_ubifs_leaves() {
	local seed=${MAFS_SEED:-1} programs=${MAFS_PROGRAMS:-10} compared states between
	export -f complain states unforeseen compare
	# shellcheck disable=SC2016
	seq "$seed" $((seed + programs - 1 + programs / 20)) | xargs -n 1 -P "$(nproc)" bash -c 'compare "$0"' >counts
	read -r compared states between < <(awk '{ all += $1; some += $2 } END { print NR, all, some }' counts)
	echo "$compared programs left $states states, and $between of them have only some of the changes"
	((compared >= programs))
	((programs < 10 || 3 * between >= states))
}

run_tests
