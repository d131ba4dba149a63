/*
 * The mafs command: finds the subcommand, parses its arguments and runs it.
 *
 * The folders of src/cli are layers, and scripts/layers.txt gives their order. From the bottom:
 *
 *   formats/    statistics, traces and results, read and printed
 *   host/       processes, signals, mounts and files of the host
 *   options/    the command line, and the options that subcommands share
 *   chips/      the chips that a command line names, opened and mounted
 *   trees/      copying a directory tree into a file system, and out of one
 *   report/, top/, run/, crashtest/    the work of the larger subcommands
 *   commands/   a file for each subcommand
 *
 * Most functions "return a status": see text/status.h.
 */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "cli/commands/help.h"
#include "cli/options/command.h"

static const struct command *find_command(const char *name, size_t length)
{
	for (size_t i = 0; commands[i]; i++)
		if (strlen(commands[i]->name) == length &&
		    !strncmp(commands[i]->name, name, length))
			return commands[i];
	return NULL;
}

/*
 * mount(8), mkfs(8) and fsck(8) run this program through links such as mkfs.mafs. Returns the
 * subcommand that such a name stands for, or NULL.
 */
static const struct command *linked_command(const char *program)
{
	const char *name = basename(program), *dot = strchr(name, '.');

	return dot && !strcmp(dot, ".mafs") ? find_command(name, (size_t)(dot - name)) : NULL;
}

static int run_command(const struct command *command, char **words)
{
	struct args args;
	const int status = args_parse(command, words, &args);

	if (status)
		return command->usage_status ? command->usage_status : status;
	if (!args_given(&args, "help"))
		return command->run(&args);
	help_print_command(command);
	return STATUS_OK;
}

/*
 * mount(8) calls mount.mafs with flags of its own. Drops -n and -v, which change nothing here,
 * and returns false for -f, by which it means "do not really mount".
 */
static bool accept_mount_flags(char **words)
{
	char **kept = words;

	for (; *words; words++) {
		if (!strcmp(*words, "-f"))
			return false;
		if (strcmp(*words, "-n") != 0 && strcmp(*words, "-v") != 0)
			*kept++ = *words;
	}
	*kept = NULL;
	return true;
}

/*
 * Handles a call by the program's own name, where the first word is the subcommand or asks for
 * help.
 */
static int dispatch(char **words)
{
	if (!words[0])
		return cli_usage("no command given; 'mafs --help' lists them");
	const bool help =
		!strcmp(words[0], "help") || !strcmp(words[0], "--help") || !strcmp(words[0], "-h");
	const char *name = words[help];

	if (!name) {
		help_print_overview();
		return STATUS_OK;
	}
	if (!strcmp(name, "--version") || !strcmp(name, "-V")) {
		puts("mafs " MAFS_VERSION);
		return STATUS_OK;
	}
	const struct command *command = find_command(name, strlen(name));

	if (!command)
		return help_refuse_command(name);
	if (!help)
		return run_command(command, words + 1);
	help_print_command(command);
	return STATUS_OK;
}

/*
 * Puts /dev/null on any standard descriptor that is closed. Otherwise an image could be opened as
 * descriptor 2, and a message meant for standard error would be written into it.
 */
static void fill_standard_descriptors(void)
{
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
		if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDONLY) != fd)
			return;
}

int main(int argc, char **argv)
{
	if (argc < 1)
		return STATUS_USAGE;
	fill_standard_descriptors();
	/* A write beyond the limit on file sizes then fails with an error, as on a full disk. */
	signal(SIGXFSZ, SIG_IGN);
	const struct command *linked = linked_command(argv[0]);

	if (linked && !strcmp(linked->name, "mount") && !accept_mount_flags(argv + 1))
		return STATUS_OK;
	const int status = linked ? run_command(linked, argv + 1) : dispatch(argv + 1);

	/* Output that could not be written is a failure, or a script would trust half of it. */
	if ((fflush(stdout) || ferror(stdout)) && !status)
		return cli_fail("cannot write the output: %s; send it elsewhere", strerror(errno));
	return status;
}
