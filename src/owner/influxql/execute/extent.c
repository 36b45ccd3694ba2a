/* Finding where the data lies, for windows over a range that is open or mostly empty. A first
 * request asks each series for one summary, whose times bound the data. If that leaves very many
 * windows, coarse ones find the wide gaps, such as the one beside a stray point. */
#include "owner/client/admin.h"
#include "owner/influxql/execute/execute.h"
#include "owner/influxql/execute/request.h"
#include "owner/influxql/limits.h"
#include "owner/summaries/windows.h"

#define FEW_WINDOWS ((uint64_t)1 << 16)
#define MAX_ROUNDS 5
#define COARSE_WINDOWS 64
/* Every piece is padded like the largest, so only a gap of this share of the whole is cut out. */
#define GAP_SHARE 16

/* One span of a plan's extent, cut into coarse windows. */
typedef struct {
    ql_stretch stretch;
    size_t window_count;
    ql_span *found; /* in each of them; from > to for nothing */
} sounding;

typedef struct {
    ql_plan *plan;
    bool searching;
    sounding *soundings; /* for each span of the extent */
} search;

typedef struct {
    QL_LIST(const sounding *) soundings; /* for each read */
    bool times_hidden;                   /* from a credential with a limited resolution */
} listener;

static uint64_t count_windows(const ql_plan *plan, const ql_spans *spans)
{
    ql_wide windows = 0;
    for (size_t i = 0; i < spans->count; i++)
        windows += ql_count_windows(&plan->grid, spans->items[i]);
    return (uint64_t)ql_clamp(windows);
}

/* This depends on the statement alone. */
static bool needs_search(const ql_plan *plan)
{
    if (plan->grid.width == 0 || !plan->reads_summaries)
        return false;
    return plan->span.from == INT64_MIN ||
           (plan->fill == QL_FILL_NONE &&
            count_windows(plan, &plan->extent) > (plan->open_ended ? FEW_WINDOWS : QL_MAX_WINDOWS));
}

static void note_rows(void *context, size_t read_index, const tc_row *rows, size_t count)
{
    const listener *heard = context;
    const sounding *asked = heard->soundings.items[read_index];
    const ql_stretch *stretch = &asked->stretch;
    for (size_t i = 0; i < count && rows[i].window < asked->window_count; i++) {
        ql_span points = {rows[i].cell.first_time, rows[i].cell.last_time};
        if (heard->times_hidden)
            points =
                stretch->range.width == 0
                    ? QL_ALL_TIME
                    : (ql_span){ql_stretch_window(stretch, rows[i].window),
                                ql_clamp(stretch->even_start +
                                         (ql_wide)(rows[i].window + 1) * stretch->range.width - 1)};
        ql_span *found = &asked->found[rows[i].window];
        found->from = points.from < found->from ? points.from : found->from;
        found->to = points.to > found->to ? points.to : found->to;
    }
}

/* Coarse windows are made of whole fine ones, which a credential that may see those may see too. */
static ql_grid coarse_grid(const ql_plan *plan)
{
    const ql_wide factor = count_windows(plan, &plan->extent) / COARSE_WINDOWS + 1;
    const ql_wide most = INT64_MAX / plan->grid.width;
    return (ql_grid){.width = (int64_t)(factor < most ? factor : most) * plan->grid.width,
                     .offset = plan->grid.offset};
}

static tc_status ask(ql_run *run, search *state, bool first, ql_request *request, listener *heard)
{
    const ql_plan *plan = state->plan;
    const ql_grid grid = first ? (ql_grid){0} : coarse_grid(plan);
    state->soundings = ql_allocate(&run->arena, plan->extent.count, sizeof *state->soundings);
    for (size_t i = 0; i < plan->extent.count; i++) {
        sounding *asked = &state->soundings[i];
        ql_span span = plan->extent.items[i];
        if (!ql_take_stretch(&grid, &span, &asked->stretch))
            continue;
        asked->window_count = tc_range_windows(&asked->stretch.range);
        asked->found = ql_reserve(&run->arena, asked->window_count, sizeof *asked->found);
        for (size_t w = 0; w < asked->window_count; w++)
            asked->found[w] = (ql_span){INT64_MAX, INT64_MIN};
        ql_request_shape(run, request, &asked->stretch.range);
        for (size_t s = 0; s < plan->streams.count; s++) {
            TC_TRY(
                ql_request_add(run, request, &plan->streams.items[s].part, &asked->stretch.range));
            QL_PUSH(&run->arena, heard->soundings, asked);
        }
    }
    return TC_OK;
}

/* What was found, widened to whole windows, and with the narrow gaps closed. */
static ql_spans gather(ql_run *run, const search *state)
{
    const ql_plan *plan = state->plan;
    const ql_wide least_gap =
        (ql_wide)(count_windows(plan, &plan->extent) / GAP_SHARE + 1) * plan->grid.width;
    ql_spans spans = {0};
    for (size_t i = 0; i < plan->extent.count; i++) {
        for (size_t w = 0; w < state->soundings[i].window_count; w++) {
            ql_span found = state->soundings[i].found[w];
            if (found.from > found.to)
                continue;
            found = (ql_span){ql_window_start(&plan->grid, found.from),
                              ql_clamp(ql_window_after(&plan->grid, found.to) - 1)};
            found = ql_overlap(found, plan->extent.items[i]);
            ql_span *last = spans.count > 0 ? &spans.items[spans.count - 1] : NULL;
            if (last == NULL || found.from - least_gap > last->to)
                QL_PUSH(&run->arena, spans, found);
            else if (found.to > last->to)
                last->to = found.to;
        }
    }
    return spans;
}

/* Whether the rows are just the windows from the data's first on, up to a LIMIT: one column of one
 * table, whose gaps are filled without looking ahead. This depends on the statement alone. */
static bool takes_first_windows(const ql_plan *plan)
{
    const ql_statement *select = plan->select;
    const bool is_one_column =
        plan->outer == NULL && select->group_tags.count == 0 && select->sources.count == 1 &&
        select->sources.items[0].measurement->kind == QL_NAME && select->fields.count == 1 &&
        select->fields.items[0].expression->kind == QL_CALL;
    if (!is_one_column || select->limit == 0 || plan->span.from != INT64_MIN || plan->descending ||
        plan->grid.zone != NULL || plan->fill == QL_FILL_NONE || plan->fill == QL_FILL_LINEAR)
        return false;
    const ql_expression *call = select->fields.items[0].expression;
    const ql_function *function = ql_find_function(call->name);
    return function->reader != NULL && !function->is_sketched &&
           call->operands.items[0]->kind == QL_NAME;
}

static void keep_first_windows(const ql_plan *plan, ql_spans *spans)
{
    const ql_wide rows = (ql_wide)plan->select->limit + plan->select->offset;
    if (spans->count == 1 && rows < count_windows(plan, spans))
        spans->items[0].to = ql_clamp(ql_window_start(&plan->grid, spans->items[0].from) +
                                      rows * plan->grid.width - 1);
}

static void narrow(ql_run *run, search *state, bool first)
{
    ql_plan *plan = state->plan;
    ql_spans spans = gather(run, state);
    /* A credential with a limited resolution is not told where the data begins. */
    if (first && tc_client_grant(run->client)->resolution == 0 && takes_first_windows(plan))
        keep_first_windows(plan, &spans);
    const uint64_t windows = count_windows(plan, &spans);
    const bool worthwhile = first || windows <= count_windows(plan, &plan->extent) / 2;
    if (worthwhile)
        plan->extent = spans;
    state->searching = worthwhile && windows > FEW_WINDOWS;
}

static tc_status search_once(ql_run *run, search *states, size_t count, bool first)
{
    listener heard = {.times_hidden = tc_client_grant(run->client)->resolution != 0};
    ql_request request = {0};
    bool any = false;
    for (size_t i = 0; i < count; i++) {
        if (states[i].searching)
            TC_TRY(ask(run, &states[i], first, &request, &heard));
        any |= states[i].searching;
    }
    uint64_t flags = 0;
    if (any)
        TC_TRY(ql_request_send(run, &request, note_rows, &heard, &flags));
    /* A cell that the range's start cuts is not found, so no later request will meet it. */
    if (first)
        ql_warn_of_edges(run, flags);
    for (size_t i = 0; i < count; i++)
        if (states[i].searching)
            narrow(run, &states[i], first);
    return TC_OK;
}

/* The enclave cuts a range down to what the credential may see, and refuses one that leaves
 * nothing. So the parts of a range must not be asked for outside that. */
static ql_span granted_reach(ql_run *run, const ql_plan *plan)
{
    const tc_grant *grant = tc_client_grant(run->client);
    const ql_span span = plan->span;
    const int64_t step = grant->resolution;
    if (span.from < grant->from || span.to > grant->to)
        ql_warn(run, "this credential sees only a part of the range; the rest looks empty");
    if (step != 0 && ((span.from != INT64_MIN && span.from % step != 0) ||
                      (!plan->open_ended && tc_floor_remainder(span.to, step) != step - 1)))
        ql_warn(run, "the range is cut inward to whole steps of this credential's resolution");
    const ql_span reach = ql_reach(plan, plan->lead);
    const ql_span granted = ql_overlap(reach, (ql_span){grant->from, grant->to});
    return granted.from <= granted.to ? granted : reach;
}

tc_status ql_find_extents(ql_run *run, const ql_plans *stored)
{
    search *states = ql_reserve(&run->arena, stored->count, sizeof *states);
    for (size_t i = 0; i < stored->count; i++) {
        ql_plan *plan = stored->items[i];
        plan->extent_of_points = granted_reach(run, plan);
        QL_PUSH(&run->arena, plan->extent, plan->extent_of_points);
        states[i] = (search){.plan = plan, .searching = needs_search(plan)};
    }
    for (uint32_t round = 0; round < MAX_ROUNDS; round++)
        TC_TRY(search_once(run, states, stored->count, round == 0));
    return TC_OK;
}
