/* mafs-tree: makes a seeded tree of files from four distributions, on any file system. */
#include "util/number.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { DATA_BYTES = 1024 * 1024, NAME_BYTES = 32, MAX_DEPTH = 64 };

static const char usage[] =
	"usage: mafs-tree DIR FILES DIRECTORIES SIZE DEPTH [SEED [DATA]]\n"
	"\n"
	"Makes DIR, and in it and in each directory down to DEPTH levels below, FILES files of "
	"SIZE\n"
	"bytes. All but the deepest hold DIRECTORIES directories. Each of the four is a number,\n"
	"uniform(LOW,HIGH), norm(MEAN,DEVIATION) or exp(MEAN), drawn anew for each use. The files "
	"hold\n"
	"random bytes, or successive parts of the file DATA. Prints directories, files and bytes.\n"
	"\n"
	"example: mafs-tree /tmp/tree 'norm(4,1)' 'norm(3,1)' 'norm(1024,64)' 5\n";

enum law { LAW_UNIFORM, LAW_NORMAL, LAW_EXPONENTIAL, LAW_CONSTANT };

struct distribution {
	enum law law;
	double parameters[2];
};

struct tree {
	struct distribution files, directories, size, depth;
	uint64_t random;
	uint64_t directory_count, file_count, bytes;
	size_t sample_bytes, sample_at; /* no sample: `data` is made anew for each write */
	uint8_t data[DATA_BYTES];
};

static bool parse_distribution(const char *text, struct distribution *distribution)
{
	static const struct {
		const char *opening, *separators;
	} forms[] = { [LAW_UNIFORM] = { "uniform(", ",)" },
		      [LAW_NORMAL] = { "norm(", ",)" },
		      [LAW_EXPONENTIAL] = { "exp(", ")" },
		      [LAW_CONSTANT] = { "", "" } };
	size_t law = 0;

	while (strncmp(text, forms[law].opening, strlen(forms[law].opening)) != 0)
		law++;
	distribution->law = (enum law)law;
	text += strlen(forms[law].opening);
	for (size_t i = 0; i == 0 || forms[law].separators[i]; i++) {
		char *end;
		const double value = strtod(text, &end);

		if (end == text || *end != forms[law].separators[i] ||
		    !(value >= 0 && value < 1e15))
			return false;
		distribution->parameters[i] = value;
		if (*end == '\0')
			return true;
		text = end + 1;
	}
	return *text == '\0';
}

/* Above 0 and at most 1. */
static double fraction(uint64_t *random)
{
	return ldexp((double)((random_next(random) >> 11) + 1), -53);
}

static uint64_t draw(const struct distribution *distribution, uint64_t *random)
{
	const double first = distribution->parameters[0], second = distribution->parameters[1];
	const double u = fraction(random), v = fraction(random);
	double value = first;

	if (distribution->law == LAW_UNIFORM)
		value = first + floor((1 - u) * (second - first + 1));
	else if (distribution->law == LAW_NORMAL)
		value = first + second * sqrt(-2 * log(u)) * cos(2 * M_PI * v);
	else if (distribution->law == LAW_EXPONENTIAL)
		value = -first * log(u);
	return value > 0 ? (uint64_t)llround(value) : 0;
}

static ssize_t write_some(struct tree *tree, int fd, uint64_t left)
{
	const size_t end = tree->sample_bytes ? tree->sample_bytes : DATA_BYTES;
	const size_t bytes = (size_t)min_u64(left, end - tree->sample_at);
	uint8_t *data = tree->data + tree->sample_at;

	for (size_t i = 0; !tree->sample_bytes && i < bytes; i++)
		data[i] = (uint8_t)mix64(tree->bytes + i);
	tree->sample_at = (tree->sample_at + bytes) % end;
	return write(fd, data, bytes);
}

/* These two fail with errno set. */
static bool make_file(struct tree *tree, int directory, const char *name)
{
	const int fd = openat(directory, name, O_WRONLY | O_CREAT | O_EXCL, 0644);
	const uint64_t end = tree->bytes + draw(&tree->size, &tree->random);

	if (fd < 0)
		return false;
	for (ssize_t put; tree->bytes < end && (put = write_some(tree, fd, end - tree->bytes)) > 0;)
		tree->bytes += (uint64_t)put;
	tree->file_count++;
	return close(fd) == 0 && tree->bytes == end;
}

static bool make_directory(struct tree *tree, int parent, const char *own_name, uint64_t level)
{
	const bool deepest = level >= min_u64(draw(&tree->depth, &tree->random), MAX_DEPTH);
	const uint64_t directories = deepest ? 0 : draw(&tree->directories, &tree->random);
	const uint64_t files = draw(&tree->files, &tree->random);
	const int fd = mkdirat(parent, own_name, 0755) == 0 ? openat(parent, own_name, O_PATH) : -1;
	bool good = fd >= 0;
	char name[NAME_BYTES];

	tree->directory_count++;
	for (uint64_t i = 0; good && i < files + directories; i++) {
		snprintf(name, sizeof(name), "%s%" PRIu64, i < files ? "file" : "dir", i);
		good = i < files ? make_file(tree, fd, name)
				 : make_directory(tree, fd, name, level + 1);
	}
	if (fd >= 0)
		close(fd);
	return good;
}

static bool load_sample(struct tree *tree, const char *path)
{
	FILE *file = fopen(path, "rb");

	if (!file)
		return false;
	tree->sample_bytes = fread(tree->data, 1, DATA_BYTES, file);
	fclose(file);
	errno = ENODATA;
	return tree->sample_bytes > 0;
}

static int fail(const char *what, const char *path)
{
	fprintf(stderr, "mafs-tree: cannot %s %s: %s\n", what, path, strerror(errno));
	return 1;
}

static int run(struct tree *tree, int count, char **words)
{
	if (count < 6 || count > 8 || !parse_distribution(words[2], &tree->files) ||
	    !parse_distribution(words[3], &tree->directories) ||
	    !parse_distribution(words[4], &tree->size) ||
	    !parse_distribution(words[5], &tree->depth)) {
		fputs(usage, stderr);
		return 2;
	}
	tree->random = count > 6 ? strtoull(words[6], NULL, 0) : 1;
	if (count > 7 && !load_sample(tree, words[7]))
		return fail("read", words[7]);
	if (!make_directory(tree, AT_FDCWD, words[1], 0))
		return fail("make the tree", words[1]);
	printf("%" PRIu64 "\t%" PRIu64 "\t%" PRIu64 "\n", tree->directory_count, tree->file_count,
	       tree->bytes);
	return 0;
}

int main(int count, char **words)
{
	struct tree *tree = calloc(1, sizeof(*tree));
	const int status = tree ? run(tree, count, words) : 1;

	free(tree);
	return status;
}
