/* An aggregate of points or of a subquery's rows, which come one by one in the statement's order.
 *
 * Most functions need a few numbers for the window at hand. The others keep samples, and thin them
 * whenever they fill their room: top() down to its best, a percentile to one of each value. */
#ifndef TC_INFLUXQL_FOLD_H
#define TC_INFLUXQL_FOLD_H

#include "owner/influxql/functions/functions.h"
#include "owner/influxql/grid.h"

typedef struct {
    int64_t time;
    ql_datum value;
    uint64_t weight;  /* how many equal values it stands for; for sample(), a random rank */
    ql_datum *beside; /* the row's values of the statement's references, or a second operand */
} ql_sample;

typedef struct {
    long double means[2];
    long double squares[2];
    long double products;
} ql_comoments;

typedef struct {
    bool has_begun;
    int64_t time; /* of the last point, or of the edge after it */
    double value;
    int64_t newest;
    double area;
} ql_trapezoids;

struct ql_fold {
    ql_run *run;
    const ql_term *call;
    const ql_grid *grid;
    bool descending;
    size_t beside_count;

    ql_span window;
    uint64_t count; /* of its samples so far */
    bool is_timed_at_zero;
    union {
        ql_bucket summary;
        ql_comoments comoments;
        ql_trapezoids trapezoids;
        uint64_t matches;
        uint64_t random;
    };
    /* Each owns its text and what is beside it. A finished window leaves its results here. */
    ql_sample *kept;
    size_t kept_count;
    size_t kept_capacity;
};

struct ql_folder {
    void (*add)(ql_fold *fold, const ql_sample *sample);
    /* May be NULL. `next` is the first sample of the next window, if there is one. */
    void (*finish)(ql_fold *fold, const ql_sample *next);
    void (*thin)(ql_fold *fold); /* or NULL */
};

/* Keeps a copy. */
void ql_keep_sample(ql_fold *fold, const ql_sample *sample);
/* Frees what a kept sample owns, for a caller that takes it out of the list. */
void ql_release_sample(ql_fold *fold, ql_sample *sample);
/* Drops the kept samples from this one on. */
void ql_drop_samples(ql_fold *fold, size_t first);
/* Leaves just this kept sample. */
void ql_choose_sample(ql_fold *fold, size_t index);
/* Leaves just this number, which is of no point in particular. */
void ql_set_result(ql_fold *fold, ql_datum number);
void ql_fold_free(ql_fold *fold);

#endif
