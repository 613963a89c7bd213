// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "math/numeric.h"

#include <gnuradio/fddmimo/cell.h>

#include <bitset>
#include <vector>

namespace gr::fddmimo {

/// Bit g stands for resource-block group g.
using GroupMask = std::uint32_t;

inline constexpr int max_groups = 18;
/// A value for each of some groups, which needs no allocation.
using PerGroup = Eigen::Array<double, Eigen::Dynamic, 1, Eigen::DontAlign, max_groups>;

inline bool has_bit(std::uint32_t mask, int index)
{
    return ((mask >> index) & 1) != 0;
}

inline int count_bits(std::uint32_t mask)
{
    return static_cast<int>(std::bitset<32>(mask).count());
}

/// NR's resource-block groups (TS 38.214, table 5.1.2.2.1-1, configuration 1), by which the link
/// shares out its band. The link's subbands are aligned to them: either each subband is whole
/// groups, or each group is whole subbands.
class ResourceGroups {
public:
    explicit ResourceGroups(const Cell& cell);

    /// Subcarriers that lie in one group and in one subband.
    struct Piece {
        int start, width, group, subband;
    };

    int size() const { return static_cast<int>(starts_.size()) - 1; }
    GroupMask all() const { return (GroupMask{1} << size()) - 1; }
    /// In subcarriers.
    int width(int group) const { return starts_[group + 1] - starts_[group]; }
    int width_of(GroupMask groups) const;
    /// Lowest first.
    const std::vector<Piece>& pieces() const { return pieces_; }
    /// As offsets from the carrier.
    const VectorXd& subband_centres_hz() const { return subband_centres_hz_; }

    /// The rows of [subcarrier, anything] that lie in those groups.
    template <typename Rows>
    Rows select(Rows full, GroupMask groups) const
    {
        if (groups == all())
            return full;
        Rows part(width_of(groups), full.cols());
        for_each(groups, [&](int start, int place, int count) {
            part.middleRows(place, count) = full.middleRows(start, count);
        });
        return part;
    }
    /// Undoes `select`, and leaves the other rows as they are.
    template <typename Part, typename Rows>
    void spread(const Part& part, GroupMask groups, Rows&& full) const
    {
        for_each(groups, [&](int start, int place, int count) {
            full.middleRows(start, count) = part.middleRows(place, count);
        });
    }

private:
    /// Calls `use(first subcarrier, its place among the chosen, count)` for each unbroken run.
    template <typename Use>
    void for_each(GroupMask groups, Use use) const
    {
        for (int first = 0, end = 0, place = 0; first < size(); first = ++end) {
            while (end < size() && has_bit(groups, end))
                ++end;
            if (end > first)
                use(starts_[first], place, starts_[end] - starts_[first]);
            place += starts_[end] - starts_[first];
        }
    }
    void join_groups(int num_subbands);
    void split_groups(int num_subbands);

    std::vector<int> starts_;
    std::vector<Piece> pieces_;
    VectorXd subband_centres_hz_;
};

} // namespace gr::fddmimo
