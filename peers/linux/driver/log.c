// SPDX-License-Identifier: MIT
/* The kernel's messages go to its standard error, in which mafs looks for the cause of a failure.
 */
#include <linux/console.h>
#include <linux/init.h>

#include "host.h"

enum { STANDARD_ERROR = 2 };

static void log_write(struct console *console, const char *text, unsigned int bytes)
{
	mafs_host_write(STANDARD_ERROR, text, bytes);
}

static struct console log_console = {
	.name = "mafs",
	.write = log_write,
	.flags = CON_ENABLED | CON_PRINTBUFFER,
};

static int __init log_init(void)
{
	register_console(&log_console);
	return 0;
}
console_initcall(log_init);
