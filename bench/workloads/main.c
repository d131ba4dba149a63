/* mafs-workloads DIR NAME [ARG...]: runs one workload on any directory. */
#include "workloads/workloads.h"

#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int usage(void)
{
	for (size_t i = 0; workload_at(i); i++)
		fprintf(stderr, "usage: mafs-workloads DIR %s %s\n", workload_at(i)->name,
			workload_at(i)->usage);
	return 2;
}

static bool parse_number(const char *text, uint64_t *number)
{
	char *end;

	*number = strtoull(text, &end, 10);
	return !*end && *number > 0 && *number <= UINT32_MAX;
}

static bool parse_call(int count, char **words, struct workload_call *call)
{
	size_t index = 0;

	while (workload_at(index) && strcmp(workload_at(index)->name, words[0]) != 0)
		index++;
	*call = (struct workload_call){ .name = words[0], .seed = 1, .source = words[1] };
	if (strcmp(call->name, "tree") == 0)
		return count == 2;
	return workload_at(index) && count <= 3 &&
	       (count < 2 || parse_number(words[1], &call->amount)) &&
	       (count < 3 || parse_number(words[2], &call->seed));
}

int main(int argc, char **argv)
{
	struct workload_findings found;
	struct workload_call call;
	struct files files;

	if (argc < 3 || !parse_call(argc - 2, argv + 2, &call))
		return usage();
	int error = host_files_open(argv[1], &files);

	if (error) {
		fprintf(stderr, "mafs-workloads: %s: %s\n", argv[1], strerror(-error));
		return 1;
	}
	error = workload_run(files, call, &found);
	host_files_close(&files);
	if (error) {
		fprintf(stderr, "mafs-workloads: %s\n",
			*found.failure ? found.failure : strerror(-error));
		return 1;
	}
	if (found.files)
		printf("files=%" PRIu64 " dirs=%" PRIu64 " symlinks=%" PRIu64 " ", found.files,
		       found.directories, found.symlinks);
	if (found.files || found.bytes || strcmp(call.name, "used") == 0)
		printf("bytes=%" PRIu64 "\n", found.bytes);
	return 0;
}
