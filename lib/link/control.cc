// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/control.h"

#include <boost/endian/conversion.hpp>

namespace gr::fddmimo {
namespace {

namespace endian = boost::endian;

constexpr int format_version = 1;

} // namespace

Bytes Header::serialise() const
{
    Bytes bytes(7);
    bytes[0] = format_version << 1 | restarted;
    endian::store_big_u16(&bytes[1], session);
    endian::store_big_u32(&bytes[3], slot);
    for (const std::optional<Grant>& grant : grants) {
        const Grant sent = grant.value_or(Grant{{num_mcs}});
        bytes.push_back(sent.scheme.mcs << 2 | sent.version);
        bytes.push_back((sent.scheme.bits_per_symbol / 2 - 1) << 6 | sent.age);
    }
    return bytes;
}

std::optional<Header> Header::parse(const Bytes& bytes, int num_streams)
{
    if (static_cast<int>(bytes.size()) != num_bytes(num_streams) || bytes[0] >> 1 != format_version)
        return std::nullopt;
    Header header{
        endian::load_big_u32(&bytes[3]), endian::load_big_u16(&bytes[1]), (bytes[0] & 1) != 0, {}};
    for (std::size_t i = 7; i < bytes.size(); i += 2) {
        const Scheme scheme{bytes[i] >> 2, 2 + 2 * (bytes[i + 1] >> 6)};
        const Grant grant{scheme, bytes[i] & 3, bytes[i + 1] & Grant::max_age};
        header.grants.push_back(scheme.mcs < num_mcs ? std::optional(grant) : std::nullopt);
    }
    return header;
}

void AckReport::record(std::int64_t slot, Outcome outcome)
{
    const int passed = -slots_past(slot);
    const std::int64_t kept =
        passed > 0 && passed < depth ? std::int64_t{outcomes} << 3 * passed : 0;
    outcomes = (kept | outcome.heard << 2 | outcome.common << 1 | outcome.own) & 0xffffff;
    last_slot = slot & 0xffff;
}

Outcome AckReport::outcome(std::int64_t slot) const
{
    const int bits = slots_past(slot) < depth ? outcomes >> 3 * slots_past(slot) : 0;
    return {(bits & 4) != 0, (bits & 6) == 6, (bits & 5) == 5};
}

Bytes AckReport::serialise() const
{
    Bytes bytes(num_bytes);
    endian::store_big_u16(&bytes[0], last_slot);
    endian::store_big_u24(&bytes[2], outcomes);
    return bytes;
}

AckReport AckReport::parse(const Bytes& bytes)
{
    return {endian::load_big_u16(&bytes.at(0)),
            static_cast<int>(endian::load_big_u24(&bytes.at(2)))};
}

} // namespace gr::fddmimo
