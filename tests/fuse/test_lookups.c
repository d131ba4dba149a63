/* Lookups in one directory are served side by side. */
#include <jansson.h>
#include <pthread.h>
#include <stdio.h>

#include "cli/formats/stats_query.h"
#include "fuse/mounted.h"

enum { FILES = 1000, THREADS = 8, LOOKUPS = 16, NAME_BYTES = 200 };

static pthread_barrier_t start;

/* The kernel has never heard of these names, so each is a request. */
static void *look_up(void *context)
{
	int *absent = context;
	char name[NAME_BYTES];

	pthread_barrier_wait(&start);
	for (int i = 0; i < LOOKUPS; i++) {
		snprintf(name, sizeof(name), "%d of %d", i, (int)gettid());
		*absent += access(name, F_OK) && errno == ENOENT;
	}
	return NULL;
}

static uint64_t figure(const char *path)
{
	json_t *stats = json_load_file(".mafs/stats", 0, NULL);

	assert_non_null(stats);
	const uint64_t value = stats_count(stats, path);

	json_decref(stats);
	return value;
}

/* Served one at a time, their latencies could not add up to more than the time that passed. */
static void lookups_in_one_directory_overlap(void **state)
{
	pthread_t threads[THREADS];
	int absent[THREADS] = { 0 };
	char name[NAME_BYTES];

	(void)state;
	for (int i = 0; i < FILES; i++) {
		snprintf(name, sizeof(name), "%0*d", NAME_BYTES - 1, i);
		assert_ok(mknod(name, S_IFREG | 0600, 0));
	}
	const int control = open(".mafs/drop_caches", O_WRONLY);

	assert_int_equal(write(control, "1", 1), 1);
	close(control);
	const uint64_t waited_us = figure("calls.lookup.total_us"), model_us = figure("model_us");

	pthread_barrier_init(&start, NULL, THREADS);
	for (int i = 0; i < THREADS; i++)
		assert_int_equal(pthread_create(&threads[i], NULL, look_up, &absent[i]), 0);
	for (int i = 0; i < THREADS; i++)
		pthread_join(threads[i], NULL);
	pthread_barrier_destroy(&start);
	for (int i = 0; i < THREADS; i++)
		assert_int_equal(absent[i], LOOKUPS);
	const uint64_t passed_us = figure("model_us") - model_us;

	assert_in_range(figure("calls.lookup.total_us") - waited_us, 2 * passed_us + 1, UINT32_MAX);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(lookups_in_one_directory_overlap),
	};

	mounted_enter();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
