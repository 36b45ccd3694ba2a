/* Results. A function that can fail returns a tc_status and explains itself in a tc_error. */
#ifndef TC_BASE_STATUS_H
#define TC_BASE_STATUS_H

#define TC_MUST_USE __attribute__((warn_unused_result))
#define TC_INLINE static inline __attribute__((always_inline))
#define TC_PRINTF(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))
/* Calls `release(&variable)` when the variable leaves its scope. */
#define TC_SCOPED(release) __attribute__((cleanup(release)))
#define TC_COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* The numbers up to TC_ERR_INTERNAL travel in frames, and released peers refuse any other. */
typedef enum {
    TC_OK = 0,
    TC_ERR_USAGE,       /* a wrong command line or setting */
    TC_ERR_INPUT,       /* malformed data, query or frame */
    TC_ERR_LIMIT,       /* past a stated limit */
    TC_ERR_NOT_FOUND,   /* no such store, database or file */
    TC_ERR_IO,          /* the system refused a call */
    TC_ERR_DAMAGED,     /* stored or received bytes fail their check */
    TC_ERR_WRONG_KEY,   /* the key does not open this store */
    TC_ERR_VERSION,     /* written by a newer release */
    TC_ERR_BUSY,        /* another writer holds the store */
    TC_ERR_DENIED,      /* the credential lacks the right */
    TC_ERR_UNTRUSTED,   /* attestation failed, or the server was rolled back or forked */
    TC_ERR_UNAVAILABLE, /* the server is away; the same call may succeed later */
    TC_ERR_FULL,        /* the memory budget is spent */
    TC_ERR_STALE, /* the names or credentials that the client read have changed: read them again */
    TC_ERR_INTERNAL,
    TC_ERR_CONFLICT,     /* another node changed the stream first */
    TC_ERR_BEHIND,       /* the node lacks records that only the stream's snapshot holds */
    TC_ERR_BACKUP_ENDED, /* the backup being read is gone: start another */
} tc_status;

/* The later ones travel as TC_ERR_STALE. The receiver knows from its request which is meant. */
static inline tc_status tc_status_on_wire(tc_status status)
{
    return status > TC_ERR_INTERNAL ? TC_ERR_STALE : status;
}

typedef struct {
    tc_status status;
    char message[768]; /* names the cause and the place; no final full stop or line end */
} tc_error;

/* Returns from the caller if `call` fails. */
#define TC_TRY(call)                                                                               \
    do {                                                                                           \
        const tc_status tc_try_status = (call);                                                    \
        if (tc_try_status != TC_OK)                                                                \
            return tc_try_status;                                                                  \
    } while (0)

/* Fills `error` and yields `code`. A macro, so that static analysis sees which status returns. */
#define tc_fail(error, code, ...) (tc_error_set((error), (code), __VA_ARGS__), (code))
/* The same with TC_ERR_IO, and ": " and errno's text appended. */
#define tc_fail_errno(error, ...) (tc_error_set_errno((error), __VA_ARGS__), TC_ERR_IO)

void tc_error_set(tc_error *error, tc_status status, const char *format, ...) TC_PRINTF(3);
void tc_error_set_errno(tc_error *error, const char *format, ...) TC_PRINTF(2);

/* Puts a place and ": " before the message. Returns the error's status. */
tc_status tc_error_prefix(tc_error *error, const char *format, ...) TC_PRINTF(2);

/* Ends the process: for broken invariants only, never for bad input. */
_Noreturn void tc_panic(const char *reason);

#endif
