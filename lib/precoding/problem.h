// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "precoding/fairness.h"

#include <gnuradio/fddmimo/precoding.h>

namespace gr::fddmimo {

/// The served devices' channels in the paper's terms: conjugated, so that a device receives h^H f,
/// and scaled so that its noise is 1. Solvers keep all beams in one matrix, subband after subband.
///
/// A device's error covariance is Φ = B · core · B^H + floor · I. On a large array, B holds the few
/// directions of its paths. Otherwise B is the identity, and the floor is part of the core.
class Problem {
public:
    enum class Covariance { none, dense, factored_if_faster };

    struct Subband {
        MatrixXcd channels;           ///< h of each device, side by side
        std::vector<MatrixXcd> cores; ///< [device]; empty if there is no covariance
        VectorXd floors;              ///< [device]
    };

    /// @param served the devices to include
    Problem(const Downlink& downlink, const PrecoderConfig& config, const std::vector<int>& served,
            Covariance covariance);

    Problem only(Index subband) const;

    Index num_antennas() const { return subbands[0].channels.rows(); }
    Index num_devices() const { return subbands[0].channels.cols(); }
    Index num_streams() const { return num_devices() + 1; }
    Index num_subbands() const { return static_cast<Index>(subbands.size()); }
    bool has_covariance() const { return !subbands[0].cores.empty(); }

    bool is_factored() const { return bases.size() > 0; }
    /// Where a device's directions begin among those of all, and how many it has.
    Index first_direction(Index device) const { return first_directions_[device]; }
    Index rank(Index device) const { return first_direction(device + 1) - first_direction(device); }
    auto basis(Index device) const
    {
        return bases.middleCols(first_direction(device), rank(device));
    }

    /// B^H (h h^H) B + core: the channel's second moment without its floor.
    const MatrixXcd& moment(Index subband, Index device) const;
    /// That whole moment, over the antennas, times a beam.
    VectorXcd times_moment(Index subband, Index device,
                           const Eigen::Ref<const VectorXcd>& beam) const;

    /// What the solvers maximise, with its slopes by the rates.
    double objective(const PerStream& rates, double softness, PerStream& slopes) const;
    /// Scales the beams to the largest power that both limits allow, and returns the gain in power.
    double scale_to_limit(MatrixXcd& beams) const;

    std::vector<Subband> subbands;
    MatrixXcd bases;       ///< each device's B, side by side; empty for the identity
    VectorXd snr;          ///< [device], by which its channel was scaled
    VectorXd rate_weights; ///< of mean 1
    Fairness fairness = Fairness::max_min;
    std::optional<double> max_antenna_power;

private:
    Problem() = default;
    void take_dense(const Downlink& downlink, const std::vector<int>& served);
    void take_factors_if_faster(const Downlink& downlink, const std::vector<int>& served);

    std::vector<Index> first_directions_;
    mutable std::vector<MatrixXcd> moments_; ///< [subband and device], once asked for
};

/// Throws std::invalid_argument for an unknown name.
Fairness fairness_named(const std::string& name);

/// One value a device, from a setting that may hold none, one for all, or one each.
VectorXd per_device(const char* name, const VectorXd& values, Index num_devices);

} // namespace gr::fddmimo
