// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/header.h"
#include "link/station/sinr_tracker.h"
#include "precoding/forecast.h"

namespace gr::fddmimo {

/// A stream of one slot, before its block is chosen.
struct Stream : Address {
    bool is_solo;     ///< on its device's own beam, with no other stream in its groups
    double power = 1; ///< over that of its weights
};

/// One precoding, as the power that each of its beams takes and delivers in each resource-block
/// group.
class BeamPowers {
public:
    /// Before any weights: nobody can be reached.
    BeamPowers(const ResourceGroups& groups, int num_devices);
    /// Without a forecast, the predicted rates stand for it, and there are no solo beams.
    /// Throws std::invalid_argument for fields of the wrong shape.
    BeamPowers(const ResourceGroups& groups, const Cell& cell, const Precoding& precoding,
               const std::optional<Forecast>& forecast);

    /// Whether the weights were made for it.
    bool serves(int device) const { return served_[device] != 0; }
    int num_served() const { return served_.count(); }
    bool has_solo_beam(int device) const { return solo_.col(device).any(); }

    /// What a device meets when it decodes one of the streams.
    Exposure exposure(int device, const Stream& wanted, const std::vector<Stream>& all) const;
    /// The part of the allowed power that the streams take, in all or on the most loaded antenna.
    double load(const std::vector<Stream>& streams) const;

private:
    void take_forecast(const Cell& cell, const Forecast& forecast);
    void take_rates(const Precoding& precoding);
    /// The mean over each group of something that each subband has.
    template <typename Value>
    std::vector<MatrixXd> by_group(Value value) const;

    const ResourceGroups* groups_;
    Eigen::VectorXi served_;
    std::vector<MatrixXd> received_; ///< [group](device, column)
    MatrixXd solo_;                  ///< [group, device]
    /// [group](antenna, column), and for the solo beams [group](antenna, device)
    std::vector<MatrixXd> sent_, solo_sent_;
    std::optional<double> max_antenna_power_;
};

} // namespace gr::fddmimo
