# shellcheck shell=bash
# Completion for mafs(1). Commands and options come from its own --help.

_mafs_words() {
	local program=$1 previous=$3 command=${COMP_WORDS[1]}
	if ((COMP_CWORD == 1)) || [[ $command == help ]]; then
		"$program" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p'
		echo --help --version
		return
	fi
	[[ $previous == = ]] && previous=${COMP_WORDS[COMP_CWORD - 2]}
	case $previous in
	--fs) echo mafs ubifs jffs2 yaffs2 ;;
	--flash | profiles) "$program" profiles | awk '!NF { exit } NR > 1 { print $1 }' ;;
	--compress) echo none lzo zlib zstd favor-lzo ;;
	--scheme) echo array proxy ;;
	--clock) echo real virtual ;;
	--host-sync | --trace) echo on off ;;
	--model) echo mafs ubifs ext4 posix ;;
	--tear) echo random erased whole unreadable unstable ;;
	--format) echo flashmon detailed perfetto ;;
	*)
		if [[ $2 == -* ]]; then
			"$program" "$command" --help | sed -n 's/^  \(-., \)\?\(--[a-z-]*\) .*/\2/p'
		elif [[ $command == umount ]]; then
			awk '$3 == "fuse.mafs" { print $2 }' /proc/self/mounts
		elif [[ $command == peers ]]; then
			if ((COMP_CWORD == 2)); then echo build; else echo ubifs jffs2 yaffs2; fi
		elif [[ $command == fault ]] && ((COMP_CWORD == 3)); then
			echo kill-chip fail-program fail-erase flip-bits age
		fi
		;;
	esac
}

# With no match, the shell offers file names. So it does for the command that follows "--".
_mafs() {
	local word
	COMPREPLY=()
	for word in "${COMP_WORDS[@]:0:COMP_CWORD}"; do
		[[ $word != -- ]] || return 0
	done
	while read -r word; do
		[[ -n $word && $word == "$2"* ]] && COMPREPLY+=("$word")
	done < <(_mafs_words "$@" 2>/dev/null | tr ' ' '\n')
	return 0
}

complete -o default -F _mafs mafs
