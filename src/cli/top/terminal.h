/*
 * A full-screen view on standard output, which leaves the terminal as it found it. It uses a few
 * escape sequences that every terminal in use has, and so needs no curses library.
 */
#ifndef MAFS_CLI_TOP_TERMINAL_H
#define MAFS_CLI_TOP_TERMINAL_H

#include <stdbool.h>
#include <termios.h>

struct terminal {
	struct termios saved;
	bool has_keys; /* standard input is a terminal too */
};

/* Tells whether standard output is a terminal that understands escape sequences. */
bool terminal_is_usable(void);
/* Switches to the alternate screen, and makes keys arrive at once and without an echo. */
void terminal_enter(struct terminal *terminal);
void terminal_leave(const struct terminal *terminal);
unsigned terminal_lines(void);
/* Replaces the screen. What is too wide or too long is cut off. */
void terminal_show(const char *text);
/*
 * Waits for `ms` or for a key, and handles Ctrl-Z. Returns false if the user pressed q, the input
 * ended or a signal came.
 */
bool terminal_wait(struct terminal *terminal, int ms);

#endif
