#!/bin/bash
# Opens reports in headless Chromium, and works their controls.
# shellcheck source=tests/support/script.sh
. "$(dirname "$0")/../support/script.sh"
if sanitized; then
	echo "skipped: the page is the same as in the plain build"
	exit 77
fi
need_fuse
need chromium

# open_page FILE: the text of the finished page goes to `text`, and the console must stay empty.
open_page() {
	local flags=(--headless --disable-gpu --disable-quic --no-first-run --disable-sync
		--disable-background-networking --disable-component-update --enable-logging=stderr
		--user-data-dir="$PWD/profile" --dump-dom)
	((EUID != 0)) || flags+=(--no-sandbox)
	{
		cat "$1"
		echo "<script>$(cat "$SOURCE_DIR/tests/cli/report_driver.js")</script>"
	} >driven.html
	timeout 120 chromium "${flags[@]}" "file://$PWD/driven.html" >dom 2>log
	grep CONSOLE log >console || true
	# The driver's last word shows that console messages do reach the log.
	[[ $(wc -l <console) == 1 && $(<console) == *'"driver finished"'* ]] || fail "$(cat log)"
	sed -n '/<pre id="seen">/,/<\/pre>/p' dom >text
}

shows() {
	local words
	for words; do
		grep -qF -- "$words" text || fail "the page lacks '$words': $(cat text)"
	done
}

test_a_comparison_of_runs() {
	# shellcheck disable=SC2016
	timeout 120 mafs run --devices 1,2 --size 16M --clock virtual --report runs.html -- \
		sh -c 'head -c 1M /dev/urandom >"$MAFS_DIR/<img src=x onerror=alert(1)>" # </script>' \
		>/dev/null
	if grep -Eq 'https?:|src="|url\(' runs.html; then fail "the page refers to the network"; fi
	open_page runs.html
	shows 'The runs compared' 'Fastest:' 'head wears the flash most' 'too short to tell' \
		'Write amplification by cause' 'Latency of calls' 'Latency of flash operations' \
		'Top files' \
		'/&lt;img src=x onerror=alert(1)&gt;' 'painted charts: 4'
}

# The example plug-in tells no causes, no files and no space, and bytes only once it has some.
test_another_file_system() {
	bash "$SOURCE_DIR/tests/peers/compile_plugin.sh" example "$SOURCE_DIR/peers/plugin/example.c"
	timeout 120 mafs run --fs ./example,mafs --size 16M --report runs.html -- \
		sh -c 'head -c 5000 /dev/urandom >{}/file' >/dev/null
	open_page runs.html
	shows 'The runs compared' 'example, 4 x slc' 'Each byte written cost 1.23' 'Top processes'
	# The plug-in hears of a close later, so the sync keeps the writer alive until it has been named.
	timeout 120 mafs run --fs ./example --size 16M --report idle.html -- \
		sh -c ': >{}/file; sync {}/file' >/dev/null
	open_page idle.html
	shows 'wears the flash most'
	if grep -E 'NaN|undefined|written to files|Top files|by cause|throughput model' text; then
		fail "the page shows what is not known"
	fi
}

test_a_bus_that_limits() {
	sed 's|^bus_rate.*|bus_rate = 10 MB/s|' "$SOURCE_DIR/profiles/slc.ini" >bus.ini
	timeout 120 mafs run --flash bus.ini --channels 1 --size 32M --clock virtual --report bus.html -- \
		sh -c 'head -c 1M /dev/urandom >{}/file' >/dev/null
	open_page bus.html
	shows 'The bus sets the speed' 'More channels would help'
}

test_a_log_from_a_board() {
	printf '%s\n' '1.0;R;640;cat' '1.5;W;700;</script><b>x' '2.0;E;12;gc' >log
	mafs report log -o log.html
	open_page log.html
	shows '&lt;/script&gt;&lt;b&gt;x wears the flash most' 'This report assumes slc' \
		'painted charts: 3' 'cells: page 640 read, page 700 program, page 768 erase'
}

run_tests
