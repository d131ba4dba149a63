#!/usr/bin/env bash
# Help, completion, and the reference, against the subcommands that exist.
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"

commands() {
	mafs --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p'
}

test_every_subcommand_has_an_example_and_a_place_in_the_reference() {
	local name
	assert_equal "$(commands | wc -l)" "$(find "$SOURCE_DIR/src/cli" -name 'cmd_*.c' | wc -l)"
	for name in $(commands); do
		mafs "$name" --help >text
		mafs help "$name" | cmp - text
		sed '1,/^Example:$/d' text | grep "mafs $name" >/dev/null || fail "$name has no example"
		assert_equal "$(awk 'NR > 1 && length > 80' text)" ''
		grep -q "mafs $name" "$SOURCE_DIR/docs/manual/commands.md" || fail "$name is not in the reference"
	done
}

test_output_that_cannot_be_written_is_a_failure() {
	refused 1 'cannot write the output' sh -c 'mafs --help >/dev/full'
}

# completes WORD...: what the last word may become.
completes() {
	COMP_WORDS=(mafs "$@")
	COMP_CWORD=$#
	_mafs mafs "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
	echo "${COMPREPLY[*]}"
}

test_completion() {
	# shellcheck source=scripts/completion.bash
	. "$SOURCE_DIR/scripts/completion.bash"
	assert_equal "$(completes um)" umount
	assert_equal "$(completes mount --fo)" --foreground
	assert_equal "$(completes run --flash ml | xargs -n 1 | sort | xargs)" 'mlc mlc-8k'
	assert_equal "$(completes profiles w25)" w25n01gv
	assert_equal "$(completes trace mnt --format d)" detailed
	assert_equal "$(completes fault mnt fail)" 'fail-program fail-erase'
	assert_equal "$(completes run -- fio --d)" ''
}

run_tests
