/* A crash test's outcome as JUnit XML, which CI systems show. */
#ifndef MAFS_CLI_CRASHTEST_JUNIT_H
#define MAFS_CLI_CRASHTEST_JUNIT_H

#include <jansson.h>
#include <stdio.h>

/* Each finding is a test case that failed. A test that could not be made is an error. */
void junit_write(const json_t *outcome, double seconds, FILE *out);

#endif
