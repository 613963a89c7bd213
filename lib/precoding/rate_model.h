// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "precoding/fairness.h"
#include "precoding/prices.h"

namespace gr::fddmimo {

/// Predicted rates in nats, averaged over subbands, with their derivatives. Noise counts in
/// proportion to the beams' power, so their scale never matters and needs no constraint.
class RateModel {
public:
    RateModel(const Problem& problem, OwnError own_error);

    const Problem& problem() const { return problem_; }

    /// Measures what each device receives of the beams. The other functions refer to the last.
    void aim(const MatrixXcd& beams);
    /// @param beams the same
    const PerStream& rates_to_search_by(const MatrixXcd& beams);
    const PerStream& evaluate(const MatrixXcd& beams)
    {
        aim(beams);
        return rates_to_search_by(beams);
    }
    /// The rates to expect at `gain` times the beams' power, with all the loss to fading.
    const PerStream& rates_as_sent(double gain = 1);

    /// That a device receives of a beam, over its noise: the mean, and the exponential of E log.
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
    struct Power {
        double mean, variance;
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
    /// E log of a received power, and its slopes by that power's mean and variance.
    struct LogPower {
        double by_mean, by_variance;
    };
    /// What a device hears: all streams, the private ones, and what is left when it decodes each.
    struct Reception {
        LogPower all, privates, against_common, against_own;
    };

    Power power_of(Index device, Index beam) const;
    void measure_power(const MatrixXcd& beams);
    const PerStream& receive_all();
    void measure_errors(const MatrixXcd& beams);
    /// @param slopes [beam, device]: by the power that the device's error takes from the beam
    void add_error_gradient(const MatrixXcd& beams, const MatrixXd& slopes, MatrixXcd& out) const;
    void receive(Index subband, Index device);

    const Problem& problem_;
    const OwnError own_error_;
    double fading_weight_ = 0; ///< how much of the mean loss to fading counts
    double limit_sharpness_ = 20;
    double power_ = 1;
    VectorXd power_slopes_; ///< by each antenna's power
    PerStream rates_;
    std::vector<MatrixXcd> listeners_; ///< [subband]: each h^H, one below the other
    MatrixXcd projector_;              ///< each B^H, one below the other
    MatrixXcd amplitudes_;             ///< h^H f: [device, beam]
    MatrixXcd coordinates_, spreads_;  ///< B^H f, and the core times that: [direction, beam]
    MatrixXd error_powers_;            ///< f^H Φ f: [beam, device]
    std::vector<Reception> receptions_;
    Prices prices_;
};

} // namespace gr::fddmimo
