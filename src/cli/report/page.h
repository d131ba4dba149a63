/*
 * Writes a report's page: the template page.html with the data, the style and the scripts put into
 * it. Everything is in the one file, so it can be mailed, and opened with no network.
 */
#ifndef MAFS_CLI_REPORT_PAGE_H
#define MAFS_CLI_REPORT_PAGE_H

#include <jansson.h>
#include <stdbool.h>

/* embed.cmake makes these from the files in assets/ at build time. Each ends with a NUL. */
extern const unsigned char report_html[], report_style[], report_script[];

/*
 * Both return a status. They may fork, so no other thread may be running. A `path` of "-" means
 * standard output.
 */
int page_check(const char *path, bool force);
int page_write(const char *path, bool force, const json_t *data);

#endif
