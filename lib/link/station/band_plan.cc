// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/station/band_plan.h"

#include "link/harq_sender.h"

#include <numeric>

namespace gr::fddmimo {
namespace {

constexpr double guest_caution = 2.8; // deviations, for one repeat in 400
constexpr int least_guest_groups = 2; // one alone may lie in a deep fade
/// A group in which a stream would carry less than this much of its mean only dilutes its code.
constexpr double faint_group = 0.3;
/// Of the elements that a block first had. A guest's repeat gets more, so that it is the last.
constexpr int repeat_growth = 2;
constexpr double golden_section = 0.38; // steps of this part of a circle cover it most evenly

/// All groups, in an order in which neighbours lie far apart, and which changes with the slot.
std::vector<int> scattered_groups(int count, std::int64_t slot)
{
    int stride = std::max(1L, std::lround(golden_section * count));
    while (std::gcd(stride, count) != 1)
        ++stride;
    std::vector<int> order(count);
    for (int place = 0; place < count; ++place)
        order[place] = (slot + place * stride) % count;
    return order;
}

class Planner {
public:
    Planner(const SlotLayout& layout, const BeamPowers& powers, std::int64_t slot)
        : layout_(layout), powers_(powers), order_(scattered_groups(layout.groups.size(), slot))
    {
    }

    /// Each gets an even share of the free groups, or only what it needs if others want the rest.
    /// @param reserved groups that must be left over
    void seat_guests(const std::vector<Demand>& guests, int reserved)
    {
        const bool is_room_wanted = reserved > 0 || (!guests.empty() && guests.back().is_busy);
        for (std::size_t i = 0; i < guests.size(); ++i) {
            const int free = layout_.groups.size() - reserved - seated_;
            const int waiting = static_cast<int>(guests.size() - i);
            const int share = (free + waiting - 1) / waiting;
            Stream stream{{guests[i].device, 0}, true};
            for (int count = 1; count <= share; ++count) {
                stream.groups |= GroupMask{1} << order_[seated_];
                ++seated_;
                if (is_room_wanted && count >= least_guest_groups && suffices(stream, guests[i]))
                    break;
            }
            if (stream.groups)
                plan.streams.push_back(stream);
        }
    }

    void seat_members(const std::vector<Demand>& members)
    {
        GroupMask left = 0;
        for (std::size_t place = seated_; place < order_.size(); ++place)
            left |= GroupMask{1} << order_[place];
        std::vector<Stream> joint;
        for (const Demand& member : members) {
            plan.members.push_back(member.device);
            joint.push_back({{member.device, left}, false});
        }
        joint.push_back({{Grant::everyone, left}, false});
        for (Stream stream : joint) {
            stream.groups = useful_groups(stream, joint, members);
            if (stream.groups)
                plan.streams.push_back(stream);
        }
    }

    BandPlan plan;

private:
    bool suffices(const Stream& stream, const Demand& guest) const
    {
        const int elements = layout_.num_elements(stream.groups, layout_.cell.num_devices + 1);
        if (guest.is_busy)
            return false;
        if (guest.repeat_elements > 0)
            return elements >= repeat_growth * guest.repeat_elements;
        const RateChoice choice = guest.learner->solo_tracker().choose(
            powers_.exposure(guest.device, stream, {}), elements, guest_caution);
        return choice.surplus_db >= 0 && sturdiest_mcs(guest.num_bytes, elements) <= choice.mcs;
    }

    GroupMask useful_groups(const Stream& stream, const std::vector<Stream>& joint,
                            const std::vector<Demand>& members) const
    {
        // Each listener's capacity in each group, over its own mean.
        PerGroup worth = PerGroup::Zero(count_bits(stream.groups));
        for (const Demand& member : members)
            if (stream.is_common() || stream.device == member.device) {
                const PerGroup capacity = member.learner->joint_tracker()
                                              .sinrs(powers_.exposure(member.device, stream, joint))
                                              .log1p();
                worth += capacity / (capacity.mean() + 1e-30);
            }
        // The mean is weighted by the worth itself, so that empty groups do not lower it.
        const double typical = worth.square().sum() / (worth.sum() + 1e-30);
        GroupMask useful = 0;
        for (int group = 0, place = 0; group < layout_.groups.size(); ++group) {
            if (!has_bit(stream.groups, group))
                continue;
            if (worth[place] > faint_group * typical)
                useful |= GroupMask{1} << group;
            ++place;
        }
        return useful;
    }

    const SlotLayout& layout_;
    const BeamPowers& powers_;
    const std::vector<int> order_;
    int seated_ = 0; ///< groups of that order
};

} // namespace

int expected_bytes(const SlotLayout& layout, const BeamPowers& powers, const Demand& listener,
                   const Stream& stream, const std::vector<Stream>& all)
{
    const int elements = layout.num_elements(stream.groups, all.size());
    const RateChoice choice =
        listener.learner->tracker(stream.is_solo)
            .choose(powers.exposure(listener.device, stream, all), elements, 0);
    return choice.surplus_db < 0 ? 0 : BlockSize::of(choice.mcs, elements).num_bytes;
}

BandPlan plan_band(const SlotLayout& layout, const BeamPowers& powers, std::int64_t slot,
                   const std::vector<Demand>& demands, Beams beams)
{
    std::vector<Demand> members, guests;
    for (const Demand& demand : demands) {
        const bool is_served = powers.serves(demand.device);
        const bool joins = beams == Beams::joint_and_solo && demand.is_busy && is_served;
        if (!joins && powers.has_solo_beam(demand.device))
            guests.push_back(demand);
        else if (is_served)
            members.push_back(demand);
    }
    std::stable_partition(guests.begin(), guests.end(),
                          [](const Demand& guest) { return !guest.is_busy; });

    Planner planner(layout, powers, slot);
    const int share = layout.groups.size() * members.size() / std::max(demands.size(), 1ul);
    planner.seat_guests(guests, members.empty() ? 0 : std::max(1, share));
    if (!members.empty())
        planner.seat_members(members);
    return std::move(planner.plan);
}

} // namespace gr::fddmimo
