/* The library that the tests link checks its assertions, and knows who holds a lock. */
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "port/port.h"
#include "support/unit.h"

static void *look_at(void *lock)
{
	return port_holds(lock) ? lock : NULL;
}

static void a_lock_is_held_by_its_taker_alone_even_after_a_wait(void **state)
{
	struct port_lock lock;
	struct port_condition never;
	pthread_t other;
	void *held_by_other;

	(void)state;
	port_lock_init(&lock);
	port_condition_init(&never);
	assert_false(port_holds(&lock));
	port_lock(&lock);
	port_wait_until(&never, &lock, port_now_ns());
	assert_true(port_holds(&lock));
	assert_int_equal(pthread_create(&other, NULL, look_at, &lock), 0);
	pthread_join(other, &held_by_other);
	assert_null(held_by_other);
	port_unlock(&lock);
	assert_false(port_holds(&lock));
	port_condition_destroy(&never);
	port_lock_destroy(&lock);
}

static void dropping_a_lock_that_is_not_held_aborts(void **state)
{
	const pid_t child = fork();
	int status;

	(void)state;
	if (child == 0) {
		struct port_lock lock;

		setrlimit(RLIMIT_CORE, &(struct rlimit){ 0, 0 });
		port_lock_init(&lock);
		port_unlock(&lock);
		_exit(EXIT_SUCCESS);
	}
	assert_int_equal(waitpid(child, &status, 0), child);
	assert_true(WIFSIGNALED(status));
	assert_int_equal(WTERMSIG(status), SIGABRT);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_lock_is_held_by_its_taker_alone_even_after_a_wait),
		cmocka_unit_test(dropping_a_lock_that_is_not_held_aborts),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
