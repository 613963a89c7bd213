// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/nomp.h"

#include "channel/detector.h"
#include "common/products.h"

namespace gr::fddmimo {
namespace {

constexpr double least_noise_var = 1e-10; // of the mean power: what double precision can resolve
constexpr double ridge_strength = 0.5;
constexpr double usual_grid_loss = 1.4,
                 max_grid_loss = 2.5; // of a peak's energy, between grid points
constexpr double keep_fraction = 0.7; // of the threshold, so that tracked paths do not flicker

class Pursuer {
public:
    Pursuer(const Measurement& measurement, const EstimatorConfig& config)
        : measurement_(measurement), detector_(measurement),
          fit_(measurement, measurement.samples,
               real_dot(measurement.samples, measurement.samples)),
          threshold_(detector_.threshold(config.false_alarm_rate)),
          max_paths_(std::min<Index>(config.max_paths, (measurement.samples.size() + 2) / 3))
    {
    }

    Pursuit run(const std::optional<Track>& track)
    {
        const bool explained = track && follow(*track);
        const Index carried = fit_.size();
        while (!explained && fit_.size() < max_paths_ && add_path())
            refine(0.5, 6);
        if (fit_.size() > carried)
            polish();
        const double noise = noise_var();
        return {std::move(fit_), noise, threshold_};
    }

private:
    double free_samples() const { return measurement_.samples.size() - 2.0 * fit_.size(); }
    double unexplained_var() const
    {
        return std::max(fit_.residual_energy() / std::max(free_samples(), 1.0), least_noise_var);
    }
    double noise_var() const
    {
        return std::max(measurement_.noise_var.value_or(unexplained_var()), least_noise_var);
    }

    /// Real channels are not a few clean paths, and plain least squares answers with near-twin
    /// paths whose huge gains cancel. This ridge stops that, and biases a lone path's gain by less
    /// than its noise.
    double ridge_for(double noise) const
    {
        return ridge_strength * std::sqrt(noise * measurement_.samples.size());
    }
    void update_ridge() { fit_.set_ridge(ridge_for(noise_var())); }

    /// A path's energy in units of the noise. Where the noise is not given, the residual stands for
    /// it, and the result has the same distribution on noise alone.
    double significance(double energy, double residual_energy) const
    {
        if (measurement_.noise_var)
            return energy / noise_var();
        const double floor = least_noise_var * free_samples();
        return -(free_samples() - 1) * std::log1p(-energy / (residual_energy + floor));
    }

    /// True if there is no need to search.
    bool follow(const Track& track)
    {
        const Index kept = std::min(track.delay_steps.size(), max_paths_);
        if (kept == 0)
            return false;
        const double noise =
            std::clamp(measurement_.noise_var.value_or(track.noise_var), least_noise_var, 1.0);
        fit_.set_ridge(ridge_for(noise));
        fit_.place(track.delay_steps.head(kept), track.angle_steps.head(kept));
        polish();
        return !track.thorough && fit_.size() == kept &&
               unexplained_var() < noise * (1 + 3 / std::sqrt(free_samples()));
    }

    bool add_path()
    {
        const MatrixXcd residual = fit_.residual();
        const double energy = real_dot(residual, residual);
        const Peak peak = detector_.strongest(residual, threshold_ * noise_var() / usual_grid_loss);
        if (significance(std::min(max_grid_loss * peak.energy, energy), energy) < threshold_)
            return false;

        PathFit single(measurement_, residual, energy);
        single.add(peak.delay_step, peak.angle_step);
        single.refine(0.02 * peak.energy, 3);
        const double left = std::max(single.residual_energy(), 0.0);
        if (!(significance(energy - left, energy) >= threshold_))
            return false;
        const double noise = measurement_.noise_var.value_or(left / free_samples());
        fit_.set_ridge(ridge_for(std::max(noise, least_noise_var)));
        fit_.add(single.delay_steps()[0], single.angle_steps()[0]);
        return true;
    }

    /// The ridge follows the noise estimate down, or its bias would be taken for another path.
    void refine(double tolerance, int max_steps)
    {
        for (int pass = 0; pass < 8; ++pass) {
            fit_.refine(tolerance * unexplained_var(), max_steps);
            if (fit_.ridge() < 2 * ridge_for(noise_var()))
                return;
            update_ridge();
            fit_.place(fit_.delay_steps(), fit_.angle_steps());
        }
    }

    /// Refines to convergence, and drops the paths that the others have made needless.
    void polish()
    {
        while (fit_.size() > 0) {
            refine(0.05, 15);
            Index weakest = 0;
            if (fit_.own_energies().minCoeff(&weakest) >= keep_fraction * threshold_ * noise_var())
                return;
            fit_.remove(weakest);
        }
    }

    const Measurement& measurement_;
    Detector detector_;
    PathFit fit_;
    const double threshold_;
    const Index max_paths_;
};

} // namespace

Pursuit pursue_paths(const Measurement& measurement, const EstimatorConfig& config,
                     const std::optional<Track>& track)
{
    return Pursuer(measurement, config).run(track);
}

} // namespace gr::fddmimo
