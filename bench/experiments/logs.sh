# shellcheck shell=bash
# The strace logs that the experiments replay. Each function prints one.

# synthetic_log NAME=VALUE...: see synthetic.awk.
synthetic_log() {
	local setting settings=()
	for setting; do settings+=(-v "$setting"); done
	awk "${settings[@]}" -f "$HERE/synthetic.awk"
}

# recorded_log SCRIPT: runs it beside a copy of src/ and include/. Not in $SCRATCH, which may be
# under /dev, where replay skips everything.
recorded_log() {
	local work=$OUT/work
	[[ $work != /dev/* ]] || die "cannot record under /dev; set MAFS_BUILD to another place"
	rm -rf "$work"
	mkdir "$work"
	cp -r "$ROOT/src" "$ROOT/include" "$work"
	(cd "$work" && GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1 TMPDIR=$work \
		bounded strace -f -ttt -T -y -o "$SCRATCH/recorded.log" sh -ec "$1" >/dev/null)
	rm -rf "$work"
	cat "$SCRATCH/recorded.log"
}

sqlite_log() {
	recorded_log "{ echo 'create table t(a);'
		yes 'insert into t values(randomblob(2000));' | head -n 50; } | sqlite3 test.db"
}

git_log() {
	recorded_log 'git init -q; git add src include
		git -c user.name=test -c user.email=test@example.org commit -qm first; git gc -q'
}

compile_log() {
	recorded_log 'cc -D_GNU_SOURCE -Iinclude -Isrc -c src/util/*.c src/mtdarray/*.c
		ar rc objects.a ./*.o; rm ./*.o'
}

# replay_log LOG [OPTION...]: on $MNT. Leaves the result in $SCRATCH/replay.json.
replay_log() { bounded mafs replay "$1" "$MNT" --json "${@:2}" >"$SCRATCH/replay.json"; }

# replay_figure FILTER
replay_figure() { jq -r "$1" "$SCRATCH/replay.json"; }
