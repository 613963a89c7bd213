// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "precoding/problem.h"

namespace gr::fddmimo {

/// What a device makes of the channel error in its own stream.
enum class OwnError {
    noise, ///< the paper's lower bound, which needs a problem that is not factored
    signal ///< a device with pilots measures its beam, and sees only fading
};

/// The inverse of the paper's matrix Y for each beam f:
///
///     Y = diag(price of power) + Σ price of interference · (h h^H + Φ),
///
/// summed over the streams that f disturbs. A price is the objective's loss for each unit of power
/// or of interference, so f^H Y f is what the beam costs.
///
/// The private beams' matrices differ only in which device they leave out. In a factored problem
/// they therefore share one inverse, and each corrects that in its own device's few directions.
class Prices {
public:
    Prices(const Problem& problem, OwnError own_error);

    /// @param power the price of each antenna's
    /// @param own, common [device, subband]: that of interference to each of a device's streams
    void update(const VectorXd& power, const MatrixXd& own, const MatrixXd& common);
    /// out = Y⁻¹ · direction, beam by beam
    void divide(const MatrixXcd& direction, MatrixXcd& out) const;

private:
    /// Y⁻¹ of one beam is `inverse`, or if that is empty S⁻¹ + S⁻¹ B · relief · B^H S⁻¹.
    struct Beam {
        MatrixXcd inverse, relief;
    };
    struct Shared {
        MatrixXcd inverse, steered_bases; ///< S⁻¹, and S⁻¹ B of all devices
    };

    /// Σ scale · (h h^H + Φ) over the devices, and the power's price.
    MatrixXcd sum_of_moments(Index subband, const VectorXd& power, const VectorXd& scales) const;
    void price_common(Index subband, const VectorXd& power, const VectorXd& common);
    void price_dense(Index subband, const MatrixXcd& all, const VectorXd& own);
    void price_factored(Index subband, const VectorXd& power, const VectorXd& own,
                        const VectorXd& scales);
    Beam& beam(Index subband, Index stream)
    {
        return beams_[subband * problem_.num_streams() + stream];
    }

    const Problem& problem_;
    const OwnError own_error_;
    VectorXd inverse_power_; ///< the common beam's whole Y⁻¹, unless it has an `inverse`
    std::vector<Beam> beams_;
    std::vector<MatrixXcd*> uninverted_; ///< during an update
    std::vector<Shared> shared_;         ///< [subband]
};

} // namespace gr::fddmimo
