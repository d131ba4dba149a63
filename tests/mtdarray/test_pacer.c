/* A pacer decides when model time moves for the threads that wait. */
#include <pthread.h>
#include <sched.h>

#include "mtdarray/pacer.h"
#include "mtdarray/rig.h"

enum { CHIPS = 4 };

struct reader {
	struct rig *rig;
	uint32_t page;
	pthread_t thread;
	atomic_bool held;
	bool succeeded;
};

struct scene {
	struct rig rig;
	uint64_t start_ns;
	atomic_bool holding;
	struct reader readers[CHIPS];
};

static _Thread_local struct reader *this_reader;

static bool holds_time(void *context)
{
	const struct scene *scene = context;

	this_reader->held = true;
	return scene->holding;
}

static void *read_page(void *context)
{
	this_reader = context;
	this_reader->succeeded = rig_holds(this_reader->rig, 0, this_reader->page, 1, 1);
	return NULL;
}

static uint64_t passed_ns(const struct scene *scene)
{
	return volume_now_ns(scene->rig.volume) - scene->start_ns;
}

/* Starts the readers one after another, `stride` pages apart. Returns when all of them sleep. */
static void start(struct scene *scene, uint32_t stride)
{
	*scene = (struct scene){ .holding = true };
	rig_start(&scene->rig, (struct rig_setup){ .chips = CHIPS });
	assert_int_equal(rig_program(&scene->rig, 0, 0, CHIPS * CHIPS, 1), 0);
	scene->start_ns = volume_now_ns(scene->rig.volume);
	volume_set_pacer(scene->rig.volume, (struct pacer){ holds_time, scene });
	for (uint32_t i = 0; i < CHIPS; i++) {
		struct reader *reader = &scene->readers[i];

		reader->rig = &scene->rig;
		reader->page = i * stride;
		assert_int_equal(pthread_create(&reader->thread, NULL, read_page, reader), 0);
		while (!reader->held)
			sched_yield();
	}
	assert_int_equal(passed_ns(scene), 0);
}

static void finish(struct scene *scene, uint64_t expected_ns)
{
	for (uint32_t i = 0; i < CHIPS; i++) {
		pthread_join(scene->readers[i].thread, NULL);
		assert_true(scene->readers[i].succeeded);
	}
	assert_int_equal(passed_ns(scene), expected_ns);
	rig_end(&scene->rig);
}

static void reads_of_different_chips_overlap(void **state)
{
	struct scene scene;

	(void)state;
	start(&scene, 1);
	while (volume_step(scene.rig.volume))
		continue;
	finish(&scene, RIG_READ_NS);
}

static void a_step_ends_with_the_first_request_that_is_done(void **state)
{
	struct scene scene;

	(void)state;
	start(&scene, CHIPS);
	for (uint64_t done = 1; done <= CHIPS; done++) {
		assert_int_equal(volume_step(scene.rig.volume), done < CHIPS);
		assert_int_equal(passed_ns(&scene), done * RIG_READ_NS);
	}
	assert_false(volume_step(scene.rig.volume));
	finish(&scene, (uint64_t)CHIPS * RIG_READ_NS);
}

static void sleepers_go_on_when_the_pacer_gives_up(void **state)
{
	struct scene scene;

	(void)state;
	start(&scene, 1);
	scene.holding = false;
	finish(&scene, RIG_READ_NS);
}

static void sleepers_go_on_when_the_pacer_is_removed(void **state)
{
	struct scene scene;

	(void)state;
	start(&scene, 1);
	volume_set_pacer(scene.rig.volume, (struct pacer){ 0 });
	finish(&scene, RIG_READ_NS);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(reads_of_different_chips_overlap),
		cmocka_unit_test(a_step_ends_with_the_first_request_that_is_done),
		cmocka_unit_test(sleepers_go_on_when_the_pacer_gives_up),
		cmocka_unit_test(sleepers_go_on_when_the_pacer_is_removed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
