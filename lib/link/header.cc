// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/header.h"

namespace gr::fddmimo {
namespace {

constexpr int slot_bits = 40; // 17 years of the shortest slots
constexpr int session_bits = 16, slot_distance_bits = 6;
constexpr int command_bits = 32; // or those of an acknowledgement
constexpr int flag_bits = 2;
constexpr int uplink_grant_bits = device_bits + slot_distance_bits + Transmission::mcs_bits;
constexpr int bits_before_grants =
    slot_bits + session_bits + flag_bits + command_bits + uplink_grant_bits;

void put_command(const UplinkCommand& command, FieldWriter& fields)
{
    fields.put(command.device, device_bits);
    fields.put(command.answered, 1);
    fields.put(command.number, UplinkCommand::number_bits);
    fields.put(command.advance_steps, UplinkCommand::advance_bits);
    fields.put(command.power_reduction_db, UplinkCommand::power_bits);
    fields.put(0, 1); // to be as long as an acknowledgement
}

UplinkCommand take_command(FieldReader& fields)
{
    const UplinkCommand command{
        fields.take(device_bits), fields.take<bool>(1), fields.take(UplinkCommand::number_bits),
        fields.take_signed(UplinkCommand::advance_bits), fields.take(UplinkCommand::power_bits)};
    fields.take(1);
    return command;
}

void put_ack(const UplinkAck& ack, std::int64_t slot, FieldWriter& fields)
{
    const std::int64_t last_slot = slot + ack.report.slots_past(slot);
    fields.put(ack.device, device_bits);
    fields.put(slot - last_slot, slot_distance_bits);
    for (int age = AckReport::depth - 1; age >= 0; --age)
        fields.put(ack.report.outcome(last_slot - age).own, 1);
    put_receipt(ack.report.receipt, fields);
}

UplinkAck take_ack(std::int64_t slot, FieldReader& fields)
{
    UplinkAck ack{fields.take(device_bits), {}};
    const std::int64_t last_slot = slot - fields.take(slot_distance_bits);
    for (int age = AckReport::depth - 1; age >= 0; --age)
        ack.report.record(last_slot - age, {true, false, fields.take<bool>(1)});
    ack.report.receipt = take_receipt(fields);
    return ack;
}

void put_uplink_grant(const Header& header, FieldWriter& fields)
{
    const UplinkGrant grant = header.uplink_grant.value_or(UplinkGrant{0, header.slot, 0});
    fields.put(grant.device, device_bits);
    fields.put(grant.slot - header.slot, slot_distance_bits);
    fields.put(grant.fastest_mcs, Transmission::mcs_bits);
}

std::optional<UplinkGrant> take_uplink_grant(std::int64_t slot, FieldReader& fields)
{
    const UplinkGrant grant{fields.take(device_bits), slot + fields.take(slot_distance_bits),
                            fields.take(Transmission::mcs_bits)};
    return grant.slot > slot ? std::optional(grant) : std::nullopt;
}

} // namespace

const Grant* Header::grant_for(int device) const
{
    for (const Grant& grant : grants)
        if (grant.device == device)
            return &grant;
    return nullptr;
}

int HeaderFormat::num_bytes() const
{
    const int grant_bits = device_bits + num_groups + Transmission::num_bits;
    return (bits_before_grants + (num_devices + 1) * grant_bits + 7) / 8;
}

Bytes HeaderFormat::serialise(const Header& header) const
{
    FieldWriter fields;
    fields.put(header.slot, slot_bits);
    fields.put(header.session, session_bits);
    fields.put(header.restarted, 1);
    fields.put(header.uplink_ack.has_value(), 1);
    if (header.uplink_ack)
        put_ack(*header.uplink_ack, header.slot, fields);
    else
        put_command(header.command, fields);
    put_uplink_grant(header, fields);
    for (const Grant& grant : header.grants) {
        fields.put(grant.device, device_bits);
        fields.put(grant.groups, num_groups);
        grant.put(fields);
    }
    return fields.bytes(num_bytes());
}

std::optional<Header> HeaderFormat::parse(const Bytes& bytes) const
{
    if (static_cast<int>(bytes.size()) < num_bytes())
        return std::nullopt;
    FieldReader fields(bytes);
    Header header;
    header.slot = fields.take<std::int64_t>(slot_bits);
    header.session = fields.take(session_bits);
    header.restarted = fields.take<bool>(1);
    const bool has_ack = fields.take<bool>(1);
    if (has_ack)
        header.uplink_ack = take_ack(header.slot, fields);
    else
        header.command = take_command(fields);
    header.uplink_grant = take_uplink_grant(header.slot, fields);
    if (header.uplink_grant && header.uplink_grant->fastest_mcs >= num_mcs)
        return std::nullopt;

    for (int stream = 0; stream <= num_devices; ++stream) {
        const int device = fields.take(device_bits);
        const auto groups = fields.take<GroupMask>(num_groups);
        const Grant grant{Transmission::take(fields), {device, groups}};
        if (groups == 0)
            break;
        if (grant.mcs >= num_mcs || header.grant_for(device) ||
            (device >= num_devices && !grant.is_common()))
            return std::nullopt;
        header.grants.push_back(grant);
    }
    return header;
}

} // namespace gr::fddmimo
