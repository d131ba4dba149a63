#!/usr/bin/env bash
# What the docs point to exists, and so does every page that the code points to.
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"

# Each check runs at the top of a source tree, and prints a line for each fault.

FOLDERS=(.ci bench cmake docs examples include profiles scripts src tests)

pages() {
	find README.md "${FOLDERS[@]}" -name '*.md' | sort
}

# prose PAGE: its lines outside fenced code.
prose() {
	awk '/^```/ { fenced = !fenced; next } !fenced' "$1"
}

# anchors PAGE: its headings, as GitHub spells them in a link.
anchors() {
	prose "$1" | sed -n 's/^#\+ //p' | tr 'A-Z ' 'a-z-' | tr -cd 'a-z0-9_\n-' |
		awk '{ print $0 (seen[$0] ? "-" seen[$0] : ""); seen[$0]++ }'
}

broken_links() {
	local page link file
	for page in $(pages); do
		while read -r link; do
			file=$(dirname "$page")/${link%%#*}
			[[ $link != '#'* ]] || file=$page
			if [[ ! -e $file ]]; then
				echo "$page: $link: no such file"
			elif [[ $link == *'#'* ]] && ! anchors "$file" | grep -xF -- "${link#*#}" >/dev/null; then
				echo "$page: $link: no such heading"
			fi
		done < <(prose "$page" | grep -oP '\]\(\K(?![a-z]+:)[^)]+' || true)
	done
}

# A page is named from the top of the tree, or from the folder of the file that names it.
missing_pages() {
	local file name
	while IFS=: read -r file name; do
		[[ -e $name || -e $(dirname "$file")/$name ]] || echo "$file: $name: no such page"
	done < <(grep -rIoP --exclude='*.md' --exclude=test_links.sh --exclude-dir=released \
		'(\$\w+/)?\K[\w.][\w./-]*\.md\b' CMakeLists.txt "${FOLDERS[@]}")
}

# A path in backquotes may be a pattern. One with a placeholder in capitals is passed over.
missing_paths() {
	local page path
	for page in $(pages); do
		while read -r path; do
			[[ $path =~ [/_][A-Z]+(/|\.[a-z]+$|$) && $path != *.md ]] || compgen -G "$path" >/dev/null ||
				echo "$page: $path: no such path"
		done < <(grep -oP "\`\\K($(IFS='|' && echo "${FOLDERS[*]}"))/[\\w./*-]*(?=[\` ])" "$page" || true)
	done
}

unlisted_pages() {
	local page
	for page in docs/*/*.md; do
		grep -qF "]($page)" README.md || echo "$page: not in README.md"
	done
}

faults() {
	broken_links
	missing_pages
	missing_paths
	unlisted_pages
}

test_every_link_anchor_page_and_path_resolves() {
	assert_equal "$(cd "$SOURCE_DIR" && faults)" ''
}

test_each_kind_of_fault_is_found() {
	mkdir -p "${FOLDERS[@]}" docs/manual
	touch CMakeLists.txt docs/manual/hidden.md src/here.c
	echo '[a](docs/manual/a.md) [b](docs/a.md) [c](https://example.org/c.md)' >README.md
	cat >docs/manual/a.md <<-'END'
		# The `top`, and more
		[a](#the-top-and-more) [b](a.md#comment) [c](../../src/here.c)
		`src/here.c`, `src/*.c`, `src/LAYER/NAME.c` and `src/gone.c`
		```sh
		# comment
		```
	END
	echo 'puts("see docs/manual/a.md or docs/old.md.");' >src/help.c
	faults >found
	diff - found <<-'END'
		README.md: docs/a.md: no such file
		docs/manual/a.md: a.md#comment: no such heading
		src/help.c: docs/old.md: no such page
		docs/manual/a.md: src/gone.c: no such path
		docs/manual/hidden.md: not in README.md
	END
}

run_tests
