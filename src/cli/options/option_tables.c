/*
 * Each row is a line of --help, and the value in brackets at its end is the default. The defaults
 * themselves are set in flash_options.c, run_options.c and trace_options.c.
 */
#include "cli/options/option_tables.h"

const struct command_option flash_option_table[] = {
	{ "devices", "N", "1 to 16 chips (4; 1 if the type has a capacity)", 0 },
	{ "channels", "N", "buses that the chips share (one for each chip)", 0 },
	{ "flash", "TYPE", "a name from 'mafs profiles', or an INI file (slc)", 0 },
	{ "size", "SIZE", "raw size of all chips together (1G, or their capacity)", 0 },
	{ "compress", "CODEC", "none, lzo, zlib, zstd or favor-lzo (zstd)", 0 },
	{ "scheme", "SCHEME", "array, or proxy: one request at a time (array)", 0 },
	{ "parity", "N", "1 survives the loss of a chip (0)", 0 },
	{ "spare", "PCT", "of each chip, for blocks that go bad (2)", 0 },
	{ "bad-blocks", "PCT", "bad from the factory (0)", 0 },
	{ "bit-errors", "RATE", "raw bit error rate when new (0)", 0 },
	{ "paired-pages", NULL, "a cut in an upper page damages its lower partner", 0 },
	{ "endurance", "N", "erase cycles that wear a block out (the type's)", 0 },
	{ "seed", "N", "fixes every fault (1)", 0 },
	{ 0 },
};

const struct command_option run_option_table[] = {
	{ "clock", "CLOCK", "real, or virtual: count latency without waiting (real)", 0 },
	{ "cache", "SIZE", "all caches and write buffers, from 512K (16M)", 0 },
	{ "commit", "SECONDS", "longest wait before a change is on flash (5)", 0 },
	{ "host-sync", "on|off", "flush an image to the host's disk on fsync (on)", 0 },
	{ "trace", "on|off", "trace flash operations from the start (on)", 0 },
	{ "trace-events", "N", "how many operations the log keeps (262144)", 0 },
	{ "trace-filter", "RANGE", "trace only chip=N or blocks=FIRST-LAST (all)", 0 },
	{ "options", "LIST", "ro, allow_other, noexec, ... and NAME=VALUE", 'o' },
	{ 0 },
};

const struct command_option help_option_table[] = {
	{ "help", NULL, "show this", 'h' },
	{ 0 },
};
