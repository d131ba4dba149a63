# shellcheck shell=bash
# What the scripts that run mafs crashtest under a model share.
# shellcheck source=tests/support/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../support/script.sh"
need_fuse

export TMPDIR=$TEMP_DIR/tmp ACK=$TEMP_DIR/acknowledged
mkdir "$TMPDIR"

# crash RESULT MODEL SETUP RUN CHECK [OPTION...]: the commands run in the mount, and $ACK starts out
# absent. The test must end in RESULT. Its JSON is left in `said`, and its warnings in `warned`.
crash() {
	local result=$1 model=$2 setup=$3 run=$4 check=$5 status=0
	shift 5
	[[ -z $check ]] || set -- --check "cd {}; $check" --keep kept "$@"
	timeout 200 mafs crashtest --devices 1 --size 16M --json --model "$model" --setup "cd {}; $setup" \
		--run "rm -f \$ACK; cd {}; $run" "$@" >said 2>warned || status=$?
	[[ $(jq -r .result said) == "$result" ]] ||
		fail "line ${BASH_LINENO[0]}: $run: not $result on $model: $(cat said warned)"
	assert_equal "$status" "$([[ $result == failed ]] && echo 1 || echo 0)"
}
