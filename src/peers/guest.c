#include "peers/guest.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/personality.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "peers/settings.h"
#include "util/number.h"

enum { MEMORY_MIB = 1024, MAX_GROUPS = 1024, LOG_BYTES = 65536 };

/* The guest's memory is a sparse file, which it maps as code too. In RAM that is fastest. */
static const char *place_for_memory(void)
{
	const char *const places[] = { "/dev/shm", getenv("TMPDIR"), "/tmp", "/var/tmp" };
	struct statvfs space;

	for (size_t i = 0; i < COUNT_OF(places); i++)
		if (places[i] && access(places[i], W_OK | X_OK) == 0 &&
		    statvfs(places[i], &space) == 0 && !(space.f_flag & ST_NOEXEC) &&
		    (uint64_t)space.f_bavail * space.f_frsize >= MEMORY_MIB * MIB)
			return places[i];
	return "/tmp";
}

pid_t guest_start(const struct peer_options *options, const int fds[PROCESS_FDS])
{
	const char *kernel = options->program->path;
	char memory[32], init[PATH_MAX + 16], place[PATH_MAX + 16];

	snprintf(memory, sizeof(memory), "mem=%dM", MEMORY_MIB);
	snprintf(init, sizeof(init), "init=%.*s/init", (int)(strrchr(kernel, '/') - kernel),
		 kernel);
	snprintf(place, sizeof(place), "TMPDIR=%s", place_for_memory());
	const char *const environment[] = { place, NULL };
	const char *const words[] = {
		kernel,
		memory,
		init,
		"root=/dev/root",
		"rootfstype=hostfs",
		"rw",
		"con=null",
		"con0=null",
		/* It cannot make its folder here, which is as well, since nothing would remove it.
		 */
		"uml_dir=/dev/null",
		options->fastmap ? "ubi.fm_autoconvert=1" : "ubi.fm_autoconvert=0",
		/* Computing takes no time, and the clock jumps over every wait. */
		options->clock == MAFS_CLOCK_VIRTUAL ? "time-travel=inf-cpu" : NULL,
		NULL,
	};

	/* With a random layout the guest would add a random amount to its memory, and not repeat.
	 */
	const int persona = personality(ADDR_NO_RANDOMIZE);
	struct rlimit cores = { 0 };

	/* A panic would leave all that memory in a core file. */
	getrlimit(RLIMIT_CORE, &cores);
	setrlimit(RLIMIT_CORE, &(struct rlimit){ 0, cores.rlim_max });
	const pid_t pid = process_start(words, environment, fds);

	setrlimit(RLIMIT_CORE, &cores);
	if (persona >= 0)
		personality((unsigned long)persona);
	return pid;
}

static void describe_user(FILE *settings)
{
	gid_t groups[MAX_GROUPS];
	const int count = getgroups(MAX_GROUPS, groups);
	const mode_t mask = umask(0);
	struct rlimit files = { 0 };

	umask(mask);
	getrlimit(RLIMIT_NOFILE, &files);
	settings_add_number(settings, "uid", geteuid());
	settings_add_number(settings, "gid", getegid());
	for (int i = 0; i < count; i++)
		settings_add_number(settings, "group", groups[i]);
	settings_add_number(settings, "umask", mask);
	settings_add_number(settings, "files", files.rlim_cur);
	settings_add_number(settings, "most-files", files.rlim_max);
}

void guest_describe_command(FILE *settings, const char *const *words, const char *cwd)
{
	char host[HOST_NAME_MAX + 1] = "";

	gethostname(host, sizeof(host) - 1);
	settings_add(settings, "host", host);
	settings_add(settings, "cwd", cwd);
	describe_user(settings);
	for (const char *const *word = words; *word; word++)
		settings_add(settings, "word", *word);
	for (char *const *variable = environ; *variable; variable++)
		settings_add(settings, "env", *variable);
}

static bool is_complaint(const char *line)
{
	static const char *const marks[] = {
		"panic",      "UBIFS error",       "ubi0 error", "UBI error", "jffs2: error",
		"jffs2: Too", "Unknown parameter", "Bad value",  "ptrace",    "PTRACE"
	};

	if (strncmp(line, "Checking", strlen("Checking")) == 0 && !strstr(line, "failed"))
		return false;
	for (size_t i = 0; i < COUNT_OF(marks); i++)
		if (strstr(line, marks[i]))
			return true;
	return strstr(line, "PROT_EXEC") != NULL;
}

void guest_find_complaint(int log, char *line, size_t bytes)
{
	char *text = calloc(1, LOG_BYTES + 1), *rest = NULL;

	*line = '\0';
	if (text && pread(log, text, LOG_BYTES, 0) > 0) {
		const char *next = strtok_r(text, "\n", &rest);

		while (next && !is_complaint(next))
			next = strtok_r(NULL, "\n", &rest);
		snprintf(line, bytes, "%s", next ? next : "");
	}
	free(text);
}
