#include "owner/import/guess/column_name.h"

#include "owner/import/cell_unit.h"

#include <ctype.h>

static const char *const time_words[] = {
    "time",  "timestamp", "date",  "datetime", "ts",         "t",         "dt",
    "epoch", "unixtime",  "datum", "zeit",     "uhrzeit",    "zeitpunkt", "zeitstempel",
    "tijd",  "fecha",     "hora",  "heure",    "horodatage", "horodate",  NULL};

static const char *const identity_words[] = {
    "id",       "name",     "sensor",  "device",      "host",      "hostname", "server", "node",
    "instance", "metric",   "series",  "variable",    "parameter", "channel",  "entity", "station",
    "site",     "location", "room",    "city",        "country",   "region",   "symbol", "ticker",
    "meter",    "patient",  "subject", "measurement", NULL};

tc_slice tc_name_take_word(tc_slice *text)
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

bool tc_name_has_word(tc_slice name, const char *const *words)
{
    for (tc_slice word; (word = tc_name_take_word(&name)).length > 0;)
        if (tc_slice_is_one_of(word, words))
            return true;
    return false;
}

bool tc_name_is_time(tc_slice name)
{
    return tc_slice_is_one_of(name, time_words);
}

bool tc_name_mentions_time(tc_slice name)
{
    if (tc_name_is_time(name))
        return true;
    for (tc_slice word; (word = tc_name_take_word(&name)).length > 0;)
        if (word.length > 1 && tc_name_is_time(word))
            return true;
    return false;
}

static tc_slice last_word(tc_slice name)
{
    tc_slice last = {"", 0};
    for (tc_slice word; (word = tc_name_take_word(&name)).length > 0;)
        last = word;
    return last;
}

bool tc_name_is_identity(tc_slice name)
{
    return tc_slice_is_one_of(last_word(name), identity_words);
}

bool tc_name_is_quantity(tc_slice name)
{
    return TC_NAME_HAS(last_word(name), "type", "kind", "unit", "units", "key", "topic", "field",
                       "quantity", "element", "datatype", "item", "tag", "register");
}

bool tc_name_is_value(tc_slice name)
{
    return TC_NAME_HAS(last_word(name), "value", "val", "state", "reading", "qty", "payload",
                       "wert", "valeur", "valor", "waarde");
}

bool tc_name_is_start(tc_slice name)
{
    return TC_NAME_HAS(name, "start", "starts", "started", "starttime", "startdate", "begin",
                       "beginning", "from", "von", "beginn", "debut", "inicio", "van");
}

bool tc_name_is_end(tc_slice name)
{
    return TC_NAME_HAS(name, "end", "ends", "ended", "ending", "endtime", "enddate", "stop", "to",
                       "until", "till", "finish", "finished", "bis", "ende", "fin", "tot");
}

bool tc_name_is_bookkeeping(tc_slice name)
{
    return TC_NAME_HAS(name, "create", "created", "creation", "update", "updated", "modified",
                       "modification", "upload", "uploaded", "received", "sync", "synced", "export",
                       "exported", "import", "imported", "insert", "inserted", "ingested",
                       "ingestion", "generated", "downloaded", "printed", "saved", "added",
                       "entered", "processed", "published", "issued", "birth", "born");
}

bool tc_name_is_span(tc_slice name)
{
    return TC_NAME_HAS(name, "duration", "dauer", "dur", "pace", "elapsed", "moving", "length",
                       "lap", "total", "active", "sleep", "asleep", "awake", "uptime", "runtime",
                       "sunrise", "sunset");
}

double tc_name_seconds(tc_slice name)
{
    for (tc_slice word; (word = tc_name_take_word(&name)).length > 0;)
        if (tc_seconds_in(word) > 0)
            return tc_seconds_in(word);
    return 0;
}
