/* Puts a report's data, style and scripts into page.html, and that into a file. */
#ifndef MAFS_CLI_REPORT_PAGE_H
#define MAFS_CLI_REPORT_PAGE_H

#include <jansson.h>
#include <stdbool.h>

/* From assets/, by way of embed.cmake. Each ends with a NUL. */
extern const unsigned char report_html[], report_style[], report_script[];

/* Both return a status, and need other threads to have ended. A `path` of "-" is standard output.
 */
int page_check(const char *path, bool force);
int page_write(const char *path, bool force, const json_t *data);

#endif
