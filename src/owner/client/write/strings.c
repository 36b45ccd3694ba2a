#include "owner/client/client.h"

#include <string.h>

#define STRINGS_NOTE "strings"

bool tc_client_keeps_strings(const tc_client *client)
{
    const char *note = tc_client_note(client, NULL, STRINGS_NOTE);
    return tc_client_policy(client).keeps_points && (note == NULL || strcmp(note, "off") != 0);
}
