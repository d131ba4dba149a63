#include "cli/host/interrupt.h"

#include <signal.h>

#include "util/number.h"

static volatile sig_atomic_t caught; /* a handler has nowhere else to write */

static void note(int number)
{
	caught = number;
}

void interrupt_catch(void)
{
	static const int numbers[] = { SIGINT, SIGTERM, SIGHUP, SIGQUIT };
	const struct sigaction action = { .sa_handler = note };

	for (size_t i = 0; i < COUNT_OF(numbers); i++)
		sigaction(numbers[i], &action, NULL);
}

int interrupt_signal(void)
{
	return caught;
}
