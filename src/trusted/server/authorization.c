#include "trusted/server/authorization.h"

#include "trusted/engine/series_type.h"

void tc_credentials_set(tc_credential_table *table, const tc_set_credential_request *request)
{
    if (request->shape.count > table->length)
        table->length = request->shape.count;
    for (uint32_t i = 0; i < table->length; i++) {
        const tc_mask is_slot = tc_equal(tc_opaque(i), request->slot);
        tc_copy_if(is_slot, &table->slots[i], &request->credential, sizeof request->credential);
        tc_copy_if(is_slot, &table->usage[i], &(tc_usage){0}, sizeof(tc_usage));
    }
    table->version++;
}

tc_mask tc_credentials_find(const tc_credential_table *table, const uint8_t verifier[TC_HASH_BYTES],
                            tc_grant *grant)
{
    *grant = (tc_grant){0};
    tc_mask found = 0;
    for (uint32_t i = 0; i < table->length; i++) {
        const tc_mask matches = tc_bytes_equal(table->slots[i].verifier, verifier, TC_HASH_BYTES);
        tc_copy_if(matches, grant, &table->slots[i].grant, sizeof *grant);
        found |= matches;
    }
    return found;
}

static int64_t add_share(int64_t used, int64_t gain, tc_mask is_sender)
{
    return tc_max_signed(used + (gain & (int64_t)(is_sender | tc_less_signed(gain, 0))), 0);
}

tc_usage tc_credentials_charge(tc_credential_table *table, uint64_t sender, tc_usage gain)
{
    tc_usage own = {0};
    for (uint32_t i = 0; i < table->length; i++) {
        const tc_mask is_sender = tc_bytes_equal(table->slots[i].verifier, &sender, sizeof sender);
        tc_usage *used = &table->usage[i];
        *used = (tc_usage){add_share(used->names, gain.names, is_sender),
                           add_share(used->memory, gain.memory, is_sender)};
        tc_copy_if(is_sender, &own, used, sizeof own);
    }
    return own;
}

static tc_mask is_multiple(const tc_divider *divider, int64_t number)
{
    return ~tc_nonzero(tc_remainder_floor(divider, number));
}

tc_authorization tc_authorization_of(const tc_grant *grant, int64_t interval)
{
    tc_authorization authorization = {.grant = *grant,
                                      .is_coarse = tc_nonzero((uint64_t)grant->resolution)};
    authorization.step =
        tc_divider_for(tc_select(authorization.is_coarse, (uint64_t)grant->resolution, 1));
    const tc_divider base = tc_divider_for((uint64_t)interval);
    authorization.grant.roles &=
        (uint16_t)(is_multiple(&base, grant->resolution) & ~tc_less_signed(grant->resolution, 0));
    return authorization;
}

tc_mask tc_authorization_has_role(const tc_authorization *authorization, uint32_t role)
{
    return tc_nonzero(authorization->grant.roles & role);
}

tc_mask tc_authorization_sees_database(const tc_authorization *authorization, uint32_t database)
{
    tc_mask is_listed = tc_nonzero(authorization->grant.every_database);
    for (uint32_t i = 0; i < TC_GRANT_DATABASES; i++)
        is_listed |= tc_equal(authorization->grant.databases[i], database);
    return is_listed & tc_nonzero(database);
}

tc_mask tc_authorization_limit_write(const tc_authorization *authorization, tc_write_request *write,
                                     bool needs_admin)
{
    const uint32_t count = write->shape.count;
    const tc_write_view points = tc_write_view_of(write);
    const tc_mask is_refused =
        ~tc_authorization_sees_database(authorization, write->database) |
        (tc_mask_of(needs_admin) & ~tc_authorization_has_role(authorization, TC_ROLE_ADMIN));
    write->database &= (uint32_t)~is_refused;
    for (uint32_t i = 0; i < count; i++)
        points.series[i] &=
            (uint32_t) ~(is_refused | tc_less_signed(points.times[i], authorization->grant.from) |
                         tc_less_signed(authorization->grant.to, points.times[i]));
    return is_refused;
}

/* Cuts inward to the grant's range and to whole steps. Every edge of every answer then lies on one
 * grid, so no difference of answers is finer than a step. Returns whether anything is left. */
static tc_mask clamp(const tc_authorization *authorization, tc_range *range)
{
    const tc_divider *step = &authorization->step;
    const int64_t from = tc_max_signed(range->from, authorization->grant.from);
    const int64_t to = tc_min_signed(range->to, authorization->grant.to);
    const uint64_t from_past = tc_remainder_floor(step, from);
    const uint64_t to_past = tc_remainder_floor(step, to) + 1;
    range->from = (int64_t)((uint64_t)from + (tc_nonzero(from_past) & (step->divisor - from_past)));
    range->to = (int64_t)((uint64_t)to - (~tc_equal(to_past, step->divisor) & to_past));
    const tc_mask wrapped = tc_less_signed(range->from, from) | tc_less_signed(to, range->to);
    return ~wrapped & ~tc_less_signed(range->to, range->from);
}

static tc_mask has_whole_windows(const tc_authorization *authorization, const tc_range *range)
{
    const tc_mask is_one_window = ~tc_nonzero((uint64_t)(range->width | range->phase));
    const tc_mask is_well_formed =
        tc_less_signed(0, range->width) & tc_less((uint64_t)range->phase, (uint64_t)range->width);
    return is_one_window | (is_well_formed & is_multiple(&authorization->step, range->width) &
                            is_multiple(&authorization->step, range->phase));
}

/* A series type's finest tier only chooses between two flags of an inexact answer, so it is not
 * checked. */
void tc_authorization_limit_scan(const tc_authorization *authorization, uint64_t kind,
                                 tc_scan *scan)
{
    const tc_mask was_empty = tc_less_signed(scan->range.to, scan->range.from);
    tc_range clamped = scan->range;
    const tc_mask is_left = clamp(authorization, &clamped);
    tc_copy_if(is_left, &scan->range, &clamped, sizeof clamped);
    scan->series &=
        (uint32_t)(tc_authorization_has_role(authorization, TC_ROLE_READ) &
                   tc_authorization_sees_database(authorization, scan->database) &
                   tc_has_kind(tc_type_in_reference(scan->series), (tc_kind)(kind & TC_KIND_MASK)) &
                   (~authorization->is_coarse | has_whole_windows(authorization, &scan->range)) &
                   (is_left | was_empty));
}

static void keep_if(tc_row *row, tc_mask whole, tc_mask times, tc_mask ends)
{
    tc_cell *cell = &row->cell;
    cell->first_time &= (int64_t)times;
    cell->last_time &= (int64_t)times;
    cell->min_time &= (int64_t)times;
    cell->max_time &= (int64_t)times;
    cell->first.bits &= ends;
    cell->last.bits &= ends;
    static const tc_row blank;
    tc_copy_if(~whole, row, &blank, sizeof *row);
}

void tc_authorization_limit_answer(const tc_authorization *authorization, const tc_scan *scan,
                                   uint64_t *flags, tc_row *rows, uint32_t row_count)
{
    /* An inexact answer is cut at the edges of cells, which need not lie on the grant's grid. */
    const tc_mask is_inexact = tc_nonzero(
        *flags & (TC_SCAN_STRADDLED | TC_SCAN_EXPIRED | TC_SCAN_COARSE | TC_SCAN_OVERRUN));
    const tc_mask is_refused = ~tc_nonzero(scan->series) | (authorization->is_coarse & is_inexact);
    /* How far a scan gets depends on the pages at its ends, and so on points outside the grant. */
    const tc_mask is_cut_short = tc_nonzero(*flags & TC_SCAN_OVERRUN);
    /* In a cell of registers, the words of the first and last value are registers too. */
    const tc_mask has_registers = tc_holds_registers(tc_type_in_reference(scan->series));
    tc_mask is_denied = is_refused;
    for (uint32_t i = 0; i < row_count; i++) {
        /* A cell counts with its first point, so one that retention left wide can reach too far. */
        const tc_mask overreaches = tc_nonzero(rows[i].cell.count) &
                                    tc_less_signed(authorization->grant.to, rows[i].cell.last_time);
        keep_if(&rows[i], ~(is_refused | is_cut_short | overreaches), ~authorization->is_coarse,
                ~authorization->is_coarse | has_registers);
        is_denied |= overreaches;
    }
    *flags |= is_denied & TC_SCAN_DENIED;
}
