/*
 * A seeded load of Postmark's shape, with the settings of jobs/postmark.cfg, for where the real
 * program cannot run. As there, every write takes the same printable text from its start.
 */
#include "workloads/session.h"

#include "util/number.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum { FIRST_FILES = 800, DIRECTORIES = 10, MIN_BYTES = 512, MAX_BYTES = 10240, IO_BYTES = 4096 };

struct letter {
	char path[32];
	uint64_t bytes;
};

struct postmark {
	struct session *session;
	uint64_t random, serial;
	size_t count;
	struct letter letters[];
};

static void write_text(struct postmark *postmark, struct letter *letter, int flags, uint64_t bytes)
{
	struct session *session = postmark->session;
	struct open_file file = session_open(session, letter->path, O_WRONLY | flags);

	file.offset = letter->bytes;
	for (uint64_t done = 0; done < bytes; done += IO_BYTES)
		session_write(session, &file, session->expected + done,
			      (size_t)min_u64(bytes - done, IO_BYTES));
	session_close(session, file);
	letter->bytes += bytes;
	session->findings->bytes += bytes;
}

static void create_letter(struct postmark *postmark)
{
	struct letter *letter = &postmark->letters[postmark->count++];

	snprintf(letter->path, sizeof(letter->path), "s%u/%" PRIu64,
		 (unsigned)random_below(&postmark->random, DIRECTORIES), ++postmark->serial);
	letter->bytes = 0;
	write_text(postmark, letter, O_CREAT | O_EXCL,
		   MIN_BYTES + random_below(&postmark->random, MAX_BYTES - MIN_BYTES));
}

static void read_letter(struct session *session, const struct letter *letter)
{
	const struct files files = session->files;
	const struct open_file file = session_open(session, letter->path, O_RDONLY);

	for (uint64_t done = 0; done < letter->bytes && !session->error; done += IO_BYTES)
		session_check(session,
			      files.functions->read(files.self, file.handle, session->buffer,
						    IO_BYTES, done),
			      "read", letter->path);
	session_close(session, file);
}

static void delete_letter(struct postmark *postmark, struct letter *letter)
{
	(void)SESSION_CALL(postmark->session, unlink, letter->path);
	*letter = postmark->letters[--postmark->count];
}

static struct letter *any_letter(struct postmark *postmark)
{
	return &postmark->letters[random_below(&postmark->random, postmark->count)];
}

/* A read or an append, then a create or a delete. One letter always stays. */
static void transact(struct postmark *postmark)
{
	struct letter *letter = any_letter(postmark);

	if (random_below(&postmark->random, 2))
		read_letter(postmark->session, letter);
	else if (letter->bytes < MAX_BYTES)
		write_text(postmark, letter, O_APPEND,
			   1 + random_below(&postmark->random, MAX_BYTES - letter->bytes));
	if (random_below(&postmark->random, 2) || postmark->count == 1)
		create_letter(postmark);
	else
		delete_letter(postmark, any_letter(postmark));
}

static void change_directories(struct session *session, bool make)
{
	for (unsigned i = 0; i < DIRECTORIES; i++) {
		char path[16];

		snprintf(path, sizeof(path), "s%u", i);
		(void)(make ? SESSION_CALL(session, mkdir, path)
			    : SESSION_CALL(session, rmdir, path));
	}
}

void run_postmark(struct session *session, const struct workload_call *call)
{
	const size_t most = FIRST_FILES + (size_t)call->amount;
	struct postmark *postmark = malloc(sizeof(*postmark) + most * sizeof(struct letter));

	if (!postmark) {
		session_check(session, -ENOMEM, "postmark", "");
		return;
	}
	*postmark = (struct postmark){ .session = session, .random = 42 };
	for (size_t i = 0; i < MAX_BYTES; i++)
		session->expected[i] = (uint8_t)(' ' + random_below(&postmark->random, 95));
	change_directories(session, true);
	for (size_t i = 0; i < FIRST_FILES; i++)
		create_letter(postmark);
	for (uint64_t i = 0; i < call->amount && !session->error; i++)
		transact(postmark);
	while (postmark->count)
		delete_letter(postmark, &postmark->letters[postmark->count - 1]);
	change_directories(session, false);
	free(postmark);
}
