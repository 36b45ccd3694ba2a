#include "owner/client/admin/growth.h"

#include <string.h>
#include <sys/param.h>

enum {
    LEAST_SPAN_SECONDS = 3600,
    LEAST_GAP_SECONDS = 120,
    AGE_PER_GAP = 12,
    FITTED_POINTS = 64,
    /* A gain of less than this share is noise. */
    LEAST_GAIN_DIVISOR = 200
};

void tc_growth_add(tc_growth *growth, tc_growth_sample sample)
{
    tc_growth_sample *samples = growth->samples;
    while (growth->count > 0 && samples[growth->count - 1].time >= sample.time)
        growth->count--;
    uint32_t kept = 0;
    for (uint32_t i = 0; i < growth->count; i++) {
        const int64_t next = i + 1 < growth->count ? samples[i + 1].time : sample.time;
        const int64_t widest = MAX(LEAST_GAP_SECONDS, (sample.time - next) / AGE_PER_GAP);
        if (kept == 0 || next - samples[kept - 1].time > widest)
            samples[kept++] = samples[i];
    }
    if (kept == TC_MAX_GROWTH_SAMPLES)
        memmove(samples, samples + 1, --kept * sizeof *samples);
    samples[kept] = sample;
    growth->count = kept + 1;
}

bool tc_growth_is_known(const tc_growth *growth)
{
    return growth->count > 0 &&
           growth->samples[growth->count - 1].time - growth->samples[0].time >= LEAST_SPAN_SECONDS;
}

/* On the line between the samples on either side. */
static double size_at(const tc_growth *growth, tc_growth_kind kind, double time)
{
    const tc_growth_sample *after = growth->samples + 1;
    while (after < growth->samples + growth->count - 1 && (double)after->time < time)
        after++;
    const tc_growth_sample *before = after - 1;
    const double share = (time - (double)before->time) / (double)(after->time - before->time);
    return (1 - share) * (double)before->bytes[kind] + share * (double)after->bytes[kind];
}

/* By least squares, over even steps of time, as the samples crowd towards the present. */
static double slope(const tc_growth *growth, tc_growth_kind kind, double middle, double span)
{
    double moment = 0;
    double spread = 0;
    for (uint32_t i = 0; i < FITTED_POINTS; i++) {
        const double offset = span * ((i + 0.5) / FITTED_POINTS - 0.5);
        moment += offset * size_at(growth, kind, middle + offset);
        spread += offset * offset;
    }
    return moment / spread;
}

double tc_growth_rate(const tc_growth *growth, tc_growth_kind kind)
{
    if (!tc_growth_is_known(growth))
        return 0;
    const tc_growth_sample *last = &growth->samples[growth->count - 1];
    const uint64_t size = last->bytes[kind];
    const tc_growth_sample *first = last;
    while (first > growth->samples &&
           (last->time - first->time < LEAST_SPAN_SECONDS || first->bytes[kind] > size / 4 * 3))
        first--;
    const double span = (double)(last->time - first->time);
    const double middle = (double)first->time + span / 2;
    double earlier_peak = size_at(growth, kind, middle);
    for (const tc_growth_sample *sample = first; (double)sample->time <= middle; sample++)
        earlier_peak = MAX(earlier_peak, (double)sample->bytes[kind]);
    if ((double)size - earlier_peak <= (double)size / LEAST_GAIN_DIVISOR)
        return 0;
    return MAX(0, slope(growth, kind, middle, span));
}
