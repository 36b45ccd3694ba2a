/* Running a query on a client and checking the reply. */
#ifndef TC_TESTS_ASKING_H
#define TC_TESTS_ASKING_H

#include "memory_client.h"
#include "owner/influxql/influxql.h"
#include "support/testing.h"

/* 2024-01-01T00:00:00Z */
#define ASKING_NOW (1704067200 * TC_SECOND)

/* The text lasts until the next call. A query that does not parse gives its error's message. */
const char *ask_in_style(tc_client *client, const char *text, const char *params,
                         const tc_reply_style *style);
/* In JSON, with times in seconds. */
const char *ask(tc_client *client, const char *text);

void asking_expect(const char *reply, const char *part, bool wanted, const char *file,
                   int32_t line);

#define assert_has(reply, part) asking_expect((reply), (part), true, __FILE__, __LINE__)
#define assert_lacks(reply, part) asking_expect((reply), (part), false, __FILE__, __LINE__)
#define assert_rows(client, text, rows) assert_has(ask((client), (text)), "\"values\":[" rows "]}")

/* `count` copies of `piece`, in which %u is the copy's number, between `head` and `tail`. The text
 * lasts until the next call. */
const char *repeated(const char *head, const char *piece, uint32_t count, const char *tail);

#endif
