/*
 * Makes a profile's text plain. What is pasted from a datasheet's PDF or typed in a word processor
 * has micro signs, curly quotes, dashes and odd spaces, which look right and would not parse.
 */
#ifndef MAFS_CLI_OPTIONS_PROFILE_TEXT_H
#define MAFS_CLI_OPTIONS_PROFILE_TEXT_H

/*
 * Turns UTF-8 or Latin-1, in place, into lower-case ASCII whose only control character is '\n'.
 * Every kind of space becomes ' ', every quote '"', every dash '-' and every micro sign 'u'. A
 * character with no such form becomes '?'.
 */
void profile_text_fold(char *text);

#endif
