// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "precoding/fairness.h"

#include <gnuradio/fddmimo/precoding.h>

namespace gr::fddmimo {

/// The served devices' channels in the paper's terms: conjugated, so that a device receives h^H f,
/// and scaled so that its noise is 1. Solvers keep all beams in one matrix, subband after subband.
struct Problem {
    struct Subband {
        MatrixXcd channels;    ///< h of each device, side by side
        MatrixXcd covariances; ///< Φ of each device, one below the other; empty if there is none
    };

    /// @param served the devices to include
    Problem(const Downlink& downlink, const PrecoderConfig& config, const std::vector<int>& served,
            bool with_covariance);

    Problem only(Index subband) const;

    Index num_antennas() const { return subbands[0].channels.rows(); }
    Index num_devices() const { return subbands[0].channels.cols(); }
    Index num_streams() const { return num_devices() + 1; }
    Index num_subbands() const { return static_cast<Index>(subbands.size()); }
    bool has_covariance() const { return subbands[0].covariances.size() > 0; }

    /// out += scale · h h^H + error_scale · Φ
    void add_moment(Index subband, Index device, double scale, double error_scale,
                    MatrixXcd& out) const;
    /// What the solvers maximise, with its slopes by the rates.
    double objective(const PerStream& rates, double softness, PerStream& slopes) const;
    /// Scales the beams to the largest power that both limits allow.
    void scale_to_limit(MatrixXcd& beams) const;

    std::vector<Subband> subbands;
    VectorXd rate_weights; ///< of mean 1
    Fairness fairness = Fairness::max_min;
    std::optional<double> max_antenna_power;

private:
    Problem() = default;
};

/// Throws std::invalid_argument for an unknown name.
Fairness fairness_named(const std::string& name);

/// One value a device, from a setting that may hold none, one for all, or one each.
VectorXd per_device(const char* name, const VectorXd& values, Index num_devices);

} // namespace gr::fddmimo
