/* Each sketch's stated bound, with fixed keys. */
#include "common/base/memory.h"
#include "owner/sketch/hashed.h"
#include "owner/sketch/quantiles.h"
#include "owner/summaries/cell.h"
#include "owner/summaries/encoding.h"
#include "support/testing.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

typedef struct {
    tc_sketch sketch;
    tc_keyed_hasher hasher;
    tc_cell *cells;
    tc_sketch_view view;
} filled;

static void begin(filled *f, tc_sketch sketch)
{
    sketch.version = TC_SKETCH_VERSION;
    assert_true(tc_sketch_is_sound(&sketch));
    *f = (filled){.sketch = sketch, .cells = tc_alloc(sketch.parts, sizeof(tc_cell))};
    f->view = (tc_sketch_view){&f->sketch, tc_alloc(sketch.parts, sizeof(void *))};
}

static void end(filled *f)
{
    tc_keyed_hasher_free(&f->hasher);
    free(f->cells);
    free(f->view.parts);
}

static size_t updates_of(filled *f, double value, tc_update *updates)
{
    const tc_item item = {.kind = TC_KIND_FLOAT, .value.real = value};
    return tc_sketch_updates(&f->sketch, &f->hasher, &item, updates);
}

static void add(filled *f, double value)
{
    tc_update updates[TC_MAX_UPDATES];
    const tc_kind kind = tc_sketch_kind(&f->sketch);
    for (size_t i = updates_of(f, value, updates); i-- > 0;) {
        const uint32_t part = updates[i].index / TC_REGISTERS;
        const tc_cell point = tc_cell_of_point(
            kind, 0, tc_register_update(updates[i].index % TC_REGISTERS, updates[i].operand));
        tc_cell_merge(kind, &f->cells[part], &point);
        f->view.parts[part] = &f->cells[part];
    }
}

static int compare_doubles(const void *left, const void *right)
{
    return (*(const double *)left > *(const double *)right) -
           (*(const double *)left < *(const double *)right);
}

TEST(every_rank_is_within_the_error)
{
    enum {
        COUNT = 2000
    };
    uint64_t seed = 1;
    const double errors[] = {0.002, 0.01, 0.1};
    for (size_t round = 0; round < 2 * TC_COUNT_OF(errors); round++) {
        const double error = errors[round / 2];
        const tc_value_facts facts = {-DBL_MAX, DBL_MAX, round % 2 == 1};
        filled f;
        double values[COUNT];
        begin(&f, (tc_sketch){.parts = (uint32_t)tc_quantiles_parts(error, 1e-6, 4e11),
                              .error = error,
                              .least = 1e-6,
                              .bound_count = 3,
                              .bounds = {-5, 0, 70}});
        for (size_t i = 0; i < COUNT; i++) {
            const double size = 1e-6 * pow(4e17, (double)seeded_below(&seed, 10001) / 10000);
            values[i] = i % 50 == 0 ? f.sketch.bounds[i % 3] : i % 2 ? size : -size;
            values[i] = facts.are_whole ? trunc(values[i]) : values[i];
            add(&f, values[i]);
        }
        qsort(values, COUNT, sizeof *values, compare_doubles);
        uint64_t within = 0;
        for (size_t i = 0; i < COUNT; i++) {
            const tc_quantile found = tc_quantiles_at(&f.view, i + 1, &facts);
            assert_false(found.is_unbounded);
            assert_true(fabs(found.value - values[i]) <= error * fabs(values[i]));
            within += values[i] >= -5 && values[i] <= 70;
        }
        assert_int_equal(tc_quantiles_between(&f.view, -5, 70), within);
        end(&f);
    }
}

TEST(magnitudes_out_of_range_and_wrapped_counters_are_noticed)
{
    filled f;
    const tc_value_facts facts = {-DBL_MAX, DBL_MAX, false};
    begin(&f, (tc_sketch){
                  .parts = (uint32_t)tc_quantiles_parts(0.01, 1, 100), .error = 0.01, .least = 1});
    const double values[] = {-DBL_MAX, -1e-300, 0, 0.5, 50, 1e9};
    for (size_t i = 0; i < TC_COUNT_OF(values); i++)
        add(&f, values[i]);
    for (size_t i = 0; i < TC_COUNT_OF(values); i++)
        assert_int_equal(tc_quantiles_at(&f.view, i + 1, &facts).is_unbounded, i != 2 && i != 4);
    assert_false(tc_sketch_has_wrapped(&f.view));
    f.cells[0].count += (uint64_t)1 << 32;
    assert_true(tc_sketch_has_wrapped(&f.view));
    end(&f);
}

TEST(distinct_counts_have_their_standard_error)
{
    enum {
        KEYS = 30
    };
    for (uint32_t count = 30; count <= 30000; count *= 10) {
        double squares = 0;
        for (uint32_t key = 0; key < KEYS; key++) {
            filled f;
            begin(&f, (tc_sketch){.type = TC_SKETCH_DISTINCT,
                                  .key = {(uint8_t)key},
                                  .parts = (uint32_t)tc_distinct_parts(0.0165)});
            for (uint32_t i = 0; i < count + 20; i++)
                add(&f, i % count);
            squares += pow(tc_distinct_estimate(&f.view) / count - 1, 2);
            end(&f);
        }
        assert_true(sqrt(squares / KEYS) < 0.0165 * 1.25);
    }
}

TEST(frequencies_are_never_low_and_seldom_past_the_error)
{
    enum {
        VALUES = 3000
    };
    filled f;
    begin(&f,
          (tc_sketch){.type = TC_SKETCH_FREQUENCY, .parts = (uint32_t)tc_frequency_parts(0.01)});
    double total = 0;
    for (uint32_t value = 1; value <= VALUES; value++)
        for (uint32_t i = 0; i < VALUES / value; i++, total++)
            add(&f, value);
    uint32_t past = 0;
    for (uint32_t value = 1; value <= VALUES; value++) {
        tc_update updates[TC_MAX_UPDATES];
        (void)updates_of(&f, value, updates);
        const uint64_t estimate = tc_frequency_estimate(&f.view, updates);
        const uint64_t exact = VALUES / value;
        assert_true(estimate >= exact);
        past += (double)(estimate - exact) > 0.01 * total;
    }
    assert_true(past <= VALUES * (1 - TC_FREQUENCY_CONFIDENCE));
    end(&f);
}

TEST(a_full_filter_misses_nothing_and_seldom_invents)
{
    enum {
        VALUES = 6000,
        PROBES = 50000
    };
    filled f;
    begin(&f, (tc_sketch){.type = TC_SKETCH_MEMBERSHIP,
                          .parts = (uint32_t)tc_membership_parts(VALUES)});
    for (uint32_t value = 0; value < VALUES; value++)
        add(&f, value);
    uint32_t invented = 0;
    double risk = 0;
    for (uint32_t value = 0; value < VALUES + PROBES; value++) {
        tc_update update[TC_MAX_UPDATES];
        (void)updates_of(&f, value, update);
        const bool found = tc_membership_test(&f.view, update);
        assert_true(found || value >= VALUES);
        invented += found && value >= VALUES;
        risk += value >= VALUES ? tc_membership_risk(&f.view, update) : 0;
    }
    assert_true(invented < PROBES / 100);
    assert_true(fabs(risk / invented - 1) < 0.3);
    end(&f);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_rank_is_within_the_error),
        cmocka_unit_test(magnitudes_out_of_range_and_wrapped_counters_are_noticed),
        cmocka_unit_test(distinct_counts_have_their_standard_error),
        cmocka_unit_test(frequencies_are_never_low_and_seldom_past_the_error),
        cmocka_unit_test(a_full_filter_misses_nothing_and_seldom_invents),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
