/* A full-screen view on standard output, which leaves the terminal as it found it. */
#ifndef MAFS_CLI_TOP_TERMINAL_H
#define MAFS_CLI_TOP_TERMINAL_H

#include <stdbool.h>
#include <termios.h>

struct terminal {
	struct termios saved;
	bool has_keys; /* standard input is a terminal too */
};

bool terminal_is_usable(void);
void terminal_enter(struct terminal *terminal);
void terminal_leave(const struct terminal *terminal);
unsigned terminal_lines(void);
/* Replaces the screen. What is too wide or too long is cut off. */
void terminal_show(const char *text);
/* Waits for `ms` or a key. False if the user wants to quit. */
bool terminal_wait(struct terminal *terminal, int ms);

#endif
