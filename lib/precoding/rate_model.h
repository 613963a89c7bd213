// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "precoding/fairness.h"
#include "precoding/prices.h"

namespace gr::fddmimo {

/// Predicted rates in nats, averaged over subbands, with their derivatives. For one device,
///
///     common rate  = E log(N + I + P + C) - E log(N + I + P),
///     private rate = E log(N + I + P)     - E log(N + I),
///
/// where C, P and I are the powers that it receives of the common stream, of its own, and of the
/// other devices'. They are random, since its channel is h plus an error of covariance Φ. Under
/// `OwnError::noise`, the error's part of the stream that is being decoded joins the second term.
///
/// The noise N is set to the beams' power, so their scale never matters and needs no constraint.
class RateModel {
public:
    RateModel(const Problem& problem, OwnError own_error);

    const Problem& problem() const { return problem_; }

    /// Measures what each device receives of the beams. The other functions refer to the last.
    void aim(const MatrixXcd& beams);
    /// The rates that a solver climbs, at the largest power that the limits allow.
    /// @param beams those at which the model is aimed
    const PerStream& rates_to_search_by(const MatrixXcd& beams);
    const PerStream& evaluate(const MatrixXcd& beams)
    {
        aim(beams);
        return rates_to_search_by(beams);
    }
    /// The rates to expect at `gain` times the beams' power, with all the loss to fading.
    const PerStream& rates_as_sent(double gain = 1);

    /// The power that a device receives of a beam, over its noise: E[power], and exp(E log power).
    double mean_power(Index device, Index beam) const { return power_of(device, beam).mean; }
    double typical_power(Index device, Index beam) const
    {
        return power_of(device, beam).typical();
    }
    /// The latter, of any one beam.
    double typical_power_of(Index subband, Index device, const VectorXcd& beam) const;

    /// The derivative of Σ slopes · rates by the conjugate beams.
    void gradient(const MatrixXcd& beams, const PerStream& slopes, MatrixXcd& out) const;

    /// Sets the `Prices` Y. The generalised power iteration (GPI) is beams + Y⁻¹ · gradient.
    void update_prices(const PerStream& slopes);
    void divide_by_prices(const MatrixXcd& direction, MatrixXcd& out) const
    {
        prices_.divide(direction, out);
    }

    /// How closely the smooth measure of power follows the most loaded antenna.
    void set_limit_sharpness(double exponent) { limit_sharpness_ = exponent; }

private:
    /// A received power. Those of different beams are taken to be independent.
    struct Power {
        double mean, variance;
        /// That of |a + e|², where |a|² is `known`, and e is complex Gaussian of variance `error`.
        static Power of(double known, double error)
        {
            return {known + error, error * (error + 2 * known)};
        }
        double typical() const;
        Power operator+(Power other) const
        {
            return {mean + other.mean, variance + other.variance};
        }
    };
    /// The slopes of something by a received power's mean and variance.
    struct PowerSlopes {
        double by_mean, by_variance;
        PowerSlopes plus(double scale, PowerSlopes term) const
        {
            return {by_mean + scale * term.by_mean, by_variance + scale * term.by_variance};
        }
    };
    /// The slopes of one device's four E log terms in one subband, in the order of the formulas.
    struct Reception {
        PowerSlopes all, against_common, privates, against_own;
    };
    /// The slopes of its weighted rates by each kind of stream that it receives: C, P and I.
    struct StreamSlopes {
        StreamSlopes(const Reception& terms, double own_weight, double common_weight);
        PowerSlopes common, own, other;
    };

    Power power_of(Index device, Index beam) const;
    void measure_power(const MatrixXcd& beams);
    const PerStream& find_rates();
    void measure_errors(const MatrixXcd& beams);
    /// @param slopes [beam, device]: by the power that the device's error takes from the beam
    void add_error_gradient(const MatrixXcd& beams, const MatrixXd& slopes, MatrixXcd& out) const;
    void add_rates(Index subband, Index device);

    const Problem& problem_;
    const OwnError own_error_;
    double fading_weight_ = 0; ///< how much of the mean loss to fading counts
    double limit_sharpness_ = 20;
    double power_ = 1;      ///< of the beams, which stands for the noise
    VectorXd power_slopes_; ///< by each antenna's power
    PerStream rates_;
    std::vector<MatrixXcd> channel_rows_; ///< [subband]: each h^H, one below the other
    MatrixXcd projector_;                 ///< each B^H, one below the other
    MatrixXcd amplitudes_;                ///< h^H f: [device, beam]
    MatrixXcd coordinates_, spreads_;     ///< B^H f, and the core times that: [direction, beam]
    MatrixXd error_powers_;               ///< f^H Φ f: [beam, device]
    std::vector<Reception> receptions_;   ///< [subband and device]
    Prices prices_;
};

} // namespace gr::fddmimo
