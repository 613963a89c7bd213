// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/ack_report.h"

#include "link/header.h"

namespace gr::fddmimo {
namespace {

enum OutcomeFlag { own_decoded = 1, common_decoded = 2, header_heard = 4 };
constexpr int bits_per_outcome = 3, outcome_bits = bits_per_outcome * AckReport::depth;
constexpr int report_slot_bits = 7;    // on the air
constexpr int last_slot_mask = 0xffff; // in memory

} // namespace

void AckReport::record(std::int64_t slot, Outcome outcome)
{
    const int passed = -slots_past(slot);
    const std::int64_t older =
        passed > 0 && passed < depth ? std::int64_t{outcomes} << (bits_per_outcome * passed) : 0;
    const int newest = (outcome.heard ? header_heard : 0) | (outcome.common ? common_decoded : 0) |
                       (outcome.own ? own_decoded : 0);
    outcomes = (older | newest) & ((1 << outcome_bits) - 1);
    last_slot = slot & last_slot_mask;
}

Outcome AckReport::outcome(std::int64_t slot) const
{
    const int flags =
        slots_past(slot) < depth ? outcomes >> (bits_per_outcome * slots_past(slot)) : 0;
    if (!(flags & header_heard))
        return {};
    return {true, (flags & common_decoded) != 0, (flags & own_decoded) != 0};
}

void put_receipt(std::optional<int> receipt, FieldWriter& fields)
{
    const bool has_receipt = receipt.value_or(AckReport::no_receipt) != AckReport::no_receipt;
    fields.put(has_receipt, 1);
    fields.put(has_receipt ? *receipt : 0, AckReport::receipt_bits);
}

int take_receipt(FieldReader& fields)
{
    const bool has_receipt = fields.take<bool>(1);
    const int receipt = fields.take(AckReport::receipt_bits);
    return has_receipt ? receipt : AckReport::no_receipt;
}

Bytes AckReport::serialise() const
{
    FieldWriter fields;
    fields.put(wants_grants, 1);
    fields.put(last_slot, report_slot_bits);
    fields.put(outcomes, outcome_bits);
    put_receipt(receipt, fields);
    fields.put(command_number, UplinkCommand::number_bits);
    return fields.bytes(num_bytes);
}

AckReport AckReport::parse(const Bytes& bytes, std::int64_t newest_slot)
{
    FieldReader fields(bytes);
    AckReport report;
    report.wants_grants = fields.take<bool>(1);
    report.last_slot =
        unwrap(fields.take(report_slot_bits), report_slot_bits, newest_slot) & last_slot_mask;
    report.outcomes = fields.take(outcome_bits);
    report.receipt = take_receipt(fields);
    report.command_number = fields.take(UplinkCommand::number_bits);
    return report;
}

} // namespace gr::fddmimo
