// SPDX-License-Identifier: GPL-3.0-or-later
#include "cell/resource_groups.h"

namespace gr::fddmimo {

ResourceGroups::ResourceGroups(const Cell& cell)
{
    cell.validate();
    const int prbs = cell.num_prb, nominal = prbs <= 36 ? 2 : prbs <= 72 ? 4 : prbs <= 144 ? 8 : 16;
    for (int prb = 0; prb < prbs; prb += nominal)
        starts_.push_back(12 * prb);
    starts_.push_back(cell.num_subcarriers());
    if (cell.num_subbands <= size())
        join_groups(cell.num_subbands);
    else
        split_groups(cell.num_subbands);

    VectorXd moments = VectorXd::Zero(cell.num_subbands), widths = moments;
    for (const Piece& piece : pieces_) {
        moments[piece.subband] += piece.width * (piece.start + piece.width / 2.0);
        widths[piece.subband] += piece.width;
    }
    subband_centres_hz_ = cell.subcarrier_spacing_hz * moments.cwiseQuotient(widths).array() -
                          cell.bandwidth_hz() / 2;
}

/// Counted from the top, so that the short last group is the first to share a subband.
void ResourceGroups::join_groups(int num_subbands)
{
    for (int group = 0; group < size(); ++group) {
        const int from_top = (size() - 1 - group) * num_subbands / size();
        pieces_.push_back({starts_[group], width(group), group, num_subbands - 1 - from_top});
    }
}

void ResourceGroups::split_groups(int num_subbands)
{
    const auto first_subband = [&](int group) {
        return starts_[group] * num_subbands / starts_.back();
    };
    for (int group = 0; group < size(); ++group) {
        const int parts = first_subband(group + 1) - first_subband(group);
        for (int part = 0; part < parts; ++part) {
            const int from = part * width(group) / parts, to = (part + 1) * width(group) / parts;
            pieces_.push_back(
                {starts_[group] + from, to - from, group, first_subband(group) + part});
        }
    }
}

int ResourceGroups::width_of(GroupMask groups) const
{
    int total = 0;
    for_each(groups, [&](int, int, int count) { total += count; });
    return total;
}

} // namespace gr::fddmimo
