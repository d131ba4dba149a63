#include "cli/top/terminal.h"

#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "cli/host/interrupt.h"

/*
 * ENTER switches to the alternate screen, hides the cursor and stops long lines from wrapping.
 * LEAVE undoes all three.
 */
#define ENTER "\033[?1049h\033[?25l\033[?7l"
#define LEAVE "\033[?7h\033[?25h\033[?1049l"
#define HOME "\033[H"
#define CLEAR_LINE "\033[2K"
#define CLEAR_BELOW "\033[J"

enum { USUAL_LINES = 24 };

bool terminal_is_usable(void)
{
	const char *type = getenv("TERM");

	return isatty(STDOUT_FILENO) && !(type && strcmp(type, "dumb") == 0);
}

void terminal_enter(struct terminal *terminal)
{
	terminal->has_keys = tcgetattr(STDIN_FILENO, &terminal->saved) == 0;
	if (terminal->has_keys) {
		struct termios keys = terminal->saved;

		keys.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
		keys.c_cc[VMIN] = 1;
		keys.c_cc[VTIME] = 0;
		/* Ctrl-Z arrives as a key, so that the terminal can be put back first. */
		keys.c_cc[VSUSP] = _POSIX_VDISABLE;
		tcsetattr(STDIN_FILENO, TCSANOW, &keys);
	}
	fputs(ENTER, stdout);
}

void terminal_leave(const struct terminal *terminal)
{
	fputs(LEAVE, stdout);
	fflush(stdout);
	if (terminal->has_keys)
		tcsetattr(STDIN_FILENO, TCSANOW, &terminal->saved);
}

unsigned terminal_lines(void)
{
	struct winsize size;

	return !ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) && size.ws_row ? size.ws_row : USUAL_LINES;
}

/* Each line is cleared just before it is written, since clearing the whole screen would flicker. */
void terminal_show(const char *text)
{
	const unsigned lines = terminal_lines();

	fputs(HOME, stdout);
	for (unsigned line = 0; *text && line < lines; line++) {
		const size_t bytes = strcspn(text, "\n");

		printf("%s" CLEAR_LINE "%.*s", line ? "\n" : "", (int)bytes, text);
		text += bytes + (text[bytes] == '\n');
	}
	fputs(CLEAR_BELOW, stdout);
	fflush(stdout);
}

bool terminal_wait(struct terminal *terminal, int ms)
{
	struct pollfd keys = { .fd = terminal->has_keys ? STDIN_FILENO : -1, .events = POLLIN };
	unsigned char key;

	if (interrupt_signal() || poll(&keys, 1, ms) <= 0)
		return !interrupt_signal();
	if (read(STDIN_FILENO, &key, 1) != 1 || key == 'q' || key == 'Q')
		return false;
	/* raise() returns when the user resumes the process, and the view is then set up again. */
	if (key == terminal->saved.c_cc[VSUSP]) {
		terminal_leave(terminal);
		raise(SIGTSTP);
		terminal_enter(terminal);
	}
	return true;
}
