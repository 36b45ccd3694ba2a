#include "owner/import/guess/column_name.h"

#include <ctype.h>

static const char *const time_words[] = {"time",  "timestamp", "date",      "datetime",    "ts",
                                         "t",     "dt",        "epoch",     "unixtime",    "datum",
                                         "zeit",  "uhrzeit",   "zeitpunkt", "zeitstempel", "tijd",
                                         "fecha", "hora",      "heure",     "horodatage",  NULL};

static const char *const identity_words[] = {
    "id",       "name",     "sensor",  "device",      "host",      "hostname", "server", "node",
    "instance", "metric",   "series",  "variable",    "parameter", "channel",  "entity", "station",
    "site",     "location", "room",    "city",        "country",   "region",   "symbol", "ticker",
    "meter",    "patient",  "subject", "measurement", NULL};

/* Words end at punctuation, and before the capital in sensorId. */
static tc_slice take_word(tc_slice *text)
{
    while (text->length > 0 && !isalnum((uint8_t)text->text[0]))
        *text = tc_slice_after(*text, 1);
    tc_slice word = {text->text, 0};
    while (word.length < text->length && isalnum((uint8_t)word.text[word.length]) &&
           !(word.length > 0 && isupper((uint8_t)word.text[word.length]) &&
             islower((uint8_t)word.text[word.length - 1])))
        word.length++;
    *text = tc_slice_after(*text, word.length);
    return word;
}

bool tc_name_is_time(tc_slice name)
{
    return tc_slice_is_one_of(name, time_words);
}

bool tc_name_mentions_time(tc_slice name)
{
    if (tc_name_is_time(name))
        return true;
    for (tc_slice word; (word = take_word(&name)).length > 0;)
        if (word.length > 1 && tc_name_is_time(word))
            return true;
    return false;
}

bool tc_name_is_identity(tc_slice name)
{
    tc_slice last = {"", 0};
    for (tc_slice word; (word = take_word(&name)).length > 0;)
        last = word;
    return tc_slice_is_one_of(last, identity_words);
}
