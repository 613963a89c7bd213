// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/extrapolation.h"

#include <array>

namespace gr::fddmimo {

/// The downlink's mean over a subband, path by path. A delay error turns its path by a Gaussian
/// phase, whose moments are exact however large it is.
class RobustMean {
public:
    /// @param trusts_geometry if not, wavefronts stay as the uplink had them
    RobustMean(const PathEstimate& estimate, const DownlinkConfig& config, bool trusts_geometry);

    VectorXcd mean(int subband) const;

protected:
    /// How a subband's power divides. The five add up to 1.
    struct Shares {
        double predicted;   ///< the paths, with the phases that their delays give them
        double turned;      ///< the same gains, with phases that cannot be told
        double redrawn;     ///< the same paths, with the new gains that η allows for
        double depolarised; ///< from the same directions, in any polarisation
        double diffuse;     ///< from anywhere
    };

    Extrapolation paths_;
    bool has_geometry_;
    std::vector<Shares> shares_; ///< [subband]
    MatrixXcd turns_, means_;    ///< [path, subband], and [the basis' coefficient, subband]

private:
    Shares find_shares(int subband) const;
    /// @param steadiness the mean over a subband of each path's turning phase
    void find_mean(int subband, const VectorXd& steadiness);
    // `farness` rises from 0 in the sounded band to 1 a few bandwidths past its edge.
    double phase_correlation(double past_edge_hz, double farness) const;
    double diffuse_share(double past_edge_hz, double farness) const;
};

/// What a path's mean loses, to its delay's error, to η, to age or to the horizon, stays in the
/// covariance along its steering vector.
class RobustCovariance : public RobustMean {
public:
    RobustCovariance(const PathEstimate& estimate, const DownlinkConfig& config,
                     bool trusts_geometry);

    FactoredCovariance factors() const;

private:
    /// Kept from one subband to the next.
    struct Workspace {
        VectorXcd negated_means;
        MatrixXcd coefficients, half, error;
    };

    void expand_moments();
    MatrixXcd core(int subband, Workspace& work) const;
    void find_extrapolation_error(int subband, Workspace& work) const;
    /// How far the sample covariance stands in for that along the paths, from 0 to 1.
    double sample_weight(int subband) const;

    MatrixXd mutual_steadiness_; ///< the mean over a subband of each pair's relative phase
    /// The coefficients' second moments before their phases spread, by powers of the phase's slope.
    std::array<MatrixXcd, 3> moments_;
    MatrixXcd turned_, redrawn_, as_sounded_, depolarised_,
        polarisation_error_; ///< empty if unused
};

} // namespace gr::fddmimo
