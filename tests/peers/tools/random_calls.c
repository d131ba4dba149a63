/*
 * A short seeded program for comparing the two crash testers.
 *
 *	random_calls setup DIR SEED        makes the files that the program starts from
 *	random_calls run DIR SEED NOTES    makes the calls, and adds a byte to NOTES after each
 *	random_calls show DIR              prints all that is in DIR on one line
 */
#include <fcntl.h>
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/number.h"

enum { LEAST_CALLS = 3, MORE_CALLS = 4, MAX_WRITE_BYTES = 9000, MAX_FILE_BYTES = 1 << 17 };

static const char *const names[] = { "a", "b", "c", "d/a", "d/b" };
static const char *const directories[] = { ".", "d" };
static uint64_t random_state;

static uint64_t below(uint64_t limit)
{
	return random_below(&random_state, limit);
}

/* Half are small, and the others may cross a page. */
static size_t any_size(void)
{
	return 1 + (size_t)below(below(2) ? 100 : MAX_WRITE_BYTES);
}

static bool write_noise(int fd, off_t offset)
{
	static uint8_t noise[MAX_WRITE_BYTES];
	const size_t bytes = any_size();

	for (size_t i = 0; i < bytes; i++)
		noise[i] = (uint8_t)(1 + below(255));
	return pwrite(fd, noise, bytes, offset) > 0;
}

static bool change_contents(const char *name, uint64_t choice)
{
	const int fd = open(name, O_WRONLY);
	bool done = false;

	if (fd < 0)
		return false;
	const off_t end = lseek(fd, 0, SEEK_END);

	if (choice < 3)
		done = write_noise(fd, end);
	else if (choice < 5)
		done = write_noise(fd, (off_t)below((uint64_t)end + 1));
	else if (choice < 6)
		done = ftruncate(fd, below(2) ? (off_t)any_size() : 0) == 0;
	else
		done = (choice < 8 ? fsync(fd) : fdatasync(fd)) == 0;
	close(fd);
	return done;
}

/* Takes the descriptor. */
static bool was_opened(int fd, bool syncs)
{
	return fd >= 0 && (!syncs || fsync(fd) == 0) && close(fd) == 0;
}

/* False if the call that it chose cannot be made now. */
static bool make_call(void)
{
	const char *name = names[below(COUNT_OF(names))];
	const char *other = names[below(COUNT_OF(names))];
	const uint64_t choice = below(16);

	if (choice < 9)
		return change_contents(name, choice);
	if (choice < 11)
		return was_opened(open(name, O_WRONLY | O_CREAT | O_EXCL, 0644), false);
	if (choice < 13)
		return name != other && rename(name, other) == 0;
	if (choice < 14)
		return unlink(name) == 0;
	if (choice < 15)
		return link(name, other) == 0;
	return was_opened(open(directories[below(COUNT_OF(directories))], O_RDONLY), true);
}

static bool set_up(void)
{
	bool done = mkdir("d", 0755) == 0;

	for (size_t i = 0; done && i < COUNT_OF(names); i++) {
		if (i && below(3) == 0)
			continue;
		const int fd = open(names[i], O_WRONLY | O_CREAT, 0644);

		done = write_noise(fd, 0) && close(fd) == 0;
	}
	return done;
}

static bool run(const char *notes_path)
{
	const int notes = open(notes_path, O_WRONLY | O_CREAT | O_TRUNC, 0644);
	bool done = notes >= 0;

	random_state = ~random_state;
	/* So that every program changes something. */
	done = done && change_contents("a", below(5)) && write(notes, ".", 1) == 1;
	for (uint64_t calls = LEAST_CALLS - 1 + below(MORE_CALLS); done && calls;)
		if (make_call()) {
			done = write(notes, ".", 1) == 1;
			calls--;
		}
	return done;
}

static bool show(void)
{
	static char contents[MAX_FILE_BYTES];
	struct stat info;

	for (size_t i = 0; i < COUNT_OF(names); i++) {
		const int fd = open(names[i], O_RDONLY);

		if (fd < 0)
			continue;
		const ssize_t bytes = read(fd, contents, sizeof(contents));

		if (bytes < 0 || fstat(fd, &info) || info.st_size != bytes)
			return false;
		printf("%s:%zd:%u:%08" PRIx32 " ", names[i], bytes, (unsigned)info.st_nlink,
		       (uint32_t)hash_text(0, contents, (size_t)bytes));
		close(fd);
	}
	return puts("") >= 0;
}

int main(int count, char **words)
{
	if (count < 3 || chdir(words[2]))
		return EXIT_FAILURE;
	if (count == 3)
		return !show();
	random_state = mix64(strtoull(words[3], NULL, 10));
	return !(count == 4 ? set_up() : run(words[4]));
}
