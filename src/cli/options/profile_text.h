/* A profile's file as plain text, however an editor or a PDF spelled it. */
#ifndef MAFS_CLI_OPTIONS_PROFILE_TEXT_H
#define MAFS_CLI_OPTIONS_PROFILE_TEXT_H

/*
 * Turns UTF-8 or Latin-1 into lower-case ASCII whose only control character is '\n'. Every kind of
 * space becomes ' ', of quote '"' and of micro 'u'; what has no such form becomes '?'.
 */
void profile_text_fold(char *text);

#endif
