// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/header.h"

#include "link/bit_fields.h"

namespace gr::fddmimo {
namespace {

constexpr int slot_bits = 40; // 17 years of the shortest slots
constexpr int session_bits = 16, mcs_bits = 6, age_bits = 6;

void put_command(const UplinkCommand& command, FieldWriter& fields)
{
    fields.put(command.device, UplinkCommand::device_bits);
    fields.put(command.answered, 1);
    fields.put(command.number, UplinkCommand::number_bits);
    fields.put(command.advance_steps, UplinkCommand::advance_bits);
    fields.put(command.power_reduction_db, UplinkCommand::power_bits);
}

UplinkCommand take_command(FieldReader& fields)
{
    return {fields.take(UplinkCommand::device_bits), fields.take<bool>(1),
            fields.take(UplinkCommand::number_bits),
            fields.take_signed(UplinkCommand::advance_bits),
            fields.take(UplinkCommand::power_bits)};
}

void put_grant(const std::optional<Grant>& grant, FieldWriter& fields)
{
    const Grant idle{{num_mcs}}, sent = grant.value_or(idle);
    fields.put(sent.scheme.mcs, mcs_bits);
    fields.put(sent.redundancy_version, 2);
    fields.put(sent.scheme.bits_per_symbol / 2 - 1, 2);
    fields.put(sent.age, age_bits);
}

std::optional<Grant> take_grant(FieldReader& fields)
{
    Grant grant;
    grant.scheme.mcs = fields.take(mcs_bits);
    grant.redundancy_version = fields.take(2);
    grant.scheme.bits_per_symbol = 2 + 2 * fields.take(2);
    grant.age = fields.take(age_bits);
    return grant.scheme.mcs < num_mcs ? std::optional(grant) : std::nullopt;
}

} // namespace

Bytes Header::serialise() const
{
    FieldWriter fields;
    fields.put(slot, slot_bits);
    fields.put(session, session_bits);
    fields.put(restarted, 1);
    put_command(command, fields);
    for (const std::optional<Grant>& grant : grants)
        put_grant(grant, fields);
    return fields.bytes(num_bytes(grants.size()));
}

std::optional<Header> Header::parse(const Bytes& bytes, int num_streams)
{
    if (static_cast<int>(bytes.size()) < num_bytes(num_streams))
        return std::nullopt;
    FieldReader fields(bytes);
    Header header;
    header.slot = fields.take<std::int64_t>(slot_bits);
    header.session = fields.take(session_bits);
    header.restarted = fields.take<bool>(1);
    header.command = take_command(fields);
    for (int stream = 0; stream < num_streams; ++stream)
        header.grants.push_back(take_grant(fields));
    return header;
}

} // namespace gr::fddmimo
