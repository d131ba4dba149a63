/*
 * Exit statuses and one-line errors.
 *
 * A function that is said to "return a status" returns STATUS_OK, or has printed the
 * one line and returns the status to exit with.
 */
#ifndef MAFS_TEXT_STATUS_H
#define MAFS_TEXT_STATUS_H

enum status { STATUS_OK = 0, STATUS_FAILED = 1, STATUS_USAGE = 2 };

/*
 * Prints "mafs: ", the text and a newline on standard error. What is not safe text is escaped, so
 * a user's file name cannot break the line or drive the terminal.
 */
void cli_say(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Say the cause and the remedy: cli_fail("%s is in use; unmount it first", path). */
#define cli_fail(...) (cli_say(__VA_ARGS__), STATUS_FAILED)
#define cli_usage(...) (cli_say(__VA_ARGS__), STATUS_USAGE)
#define cli_warn(...) cli_say("warning: " __VA_ARGS__)

#endif
