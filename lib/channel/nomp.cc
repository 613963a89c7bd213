// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/nomp.h"

#include "channel/detector.h"
#include "math/products.h"

namespace gr::fddmimo {
namespace {

constexpr double least_noise_var = 1e-10; // of the mean power: what double precision can resolve
constexpr double ridge_strength = 0.5;  // the bias of a lone path of the mean power, over its noise
constexpr double usual_grid_loss = 1.4; // of a peak's energy, between grid points
constexpr double max_interpolation_loss = 1.2; // the same, once it is interpolated
/// A peak this many times over the threshold is a path, and needs no fit of its own to show it.
constexpr double clear_margin = 3;
/// Of the strongest peak's energy. Weaker ones wait until that has been fitted.
constexpr double least_companion = 0.03;
constexpr double keep_fraction = 0.7; // of the threshold, so that tracked paths do not flicker

/// A faint twin holds less of the energy than this, and correlates with another path by more than a
/// far side lobe does. One or two may be rays. More are a cluster being split ever finer, which
/// fits the uplink better and predicts the downlink worse.
constexpr double faint_share = 1e-4, side_lobe = 0.005;
constexpr int max_faint_twins = 2;

/// What a Newton step must gain, in noise variances: between searches, and at the end.
constexpr double rough_tolerance = 2, final_tolerance = 0.5;
constexpr int rough_steps = 6, final_steps = 15; // at most, which bounds the time
/// A doubtful peak is refined alone, only until its energy is known to this part.
constexpr double single_tolerance = 0.02;
constexpr int single_steps = 3;
/// With few samples to spare, the residual is no measure of the noise. So the tolerance is never
/// more than this part of it.
constexpr double largest_tolerance = 0.02;
constexpr double stale_ridge = 2;      // times the one that is due, at which the fit is made again
constexpr int max_ridge_updates = 8;   // bounds the time on a channel with next to no noise
constexpr double noise_deviations = 3; // by which a tracked fit's residual may pass the noise

class Pursuer {
public:
    Pursuer(const Measurement& measurement, const EstimatorConfig& config)
        : measurement_(measurement), detector_(measurement), fit_(measurement),
          threshold_(detector_.threshold(config.false_alarm_rate)),
          gains_each_(measurement.aperture.groups().size()),
          max_paths_(std::min<Index>(
              config.max_paths, (measurement.samples.size() + gains_each_ + 1) / (gains_each_ + 2)))
    {
    }

    Pursuit run(const std::optional<Track>& track)
    {
        const bool is_explained = track && follow(*track);
        const Index carried = fit_.size();
        if (!is_explained)
            search();
        if (fit_.size() > carried)
            polish();
        double noise = measurement_.noise_var.value_or(unexplained_var());
        // If the search was cut short, the residual still holds channel.
        const bool is_cut_short = fit_.size() == max_paths_ || clutter_var_ > 0;
        if (is_cut_short && !measurement_.noise_var && !measurement_.delays_given)
            noise = std::min(noise, detector_.median_noise_var(fit_));
        noise = std::max(noise, least_noise_var);
        return {std::move(fit_), noise, threshold_, clutter_var_ > noise ? clutter_var_ : 0};
    }

private:
    double unexplained_var() const
    {
        return std::max(fit_.residual_energy() / std::max(fit_.free_samples(), 1.0),
                        least_noise_var);
    }
    double noise_var() const
    {
        return std::max(
            {measurement_.noise_var.value_or(unexplained_var()), least_noise_var, clutter_var_});
    }
    /// The noise in which a faint path would just go unnoticed.
    double clutter_level() const { return faint_share * measurement_.samples.size() / threshold_; }

    /// Real channels are not a few clean paths, and plain least squares answers with near-twin
    /// paths whose huge gains cancel. This ridge stops that, and biases a lone path's gain by less
    /// than its noise.
    double ridge_for(double noise) const
    {
        return ridge_strength * std::sqrt(noise * measurement_.samples.size() / gains_each_);
    }
    void update_ridge() { fit_.set_ridge(ridge_for(noise_var())); }

    /// A path's energy in units of the noise. Where the noise is not given, the residual stands for
    /// it, and the result has the same distribution on noise alone.
    double significance(double energy, double residual_energy) const
    {
        if (measurement_.noise_var || clutter_var_ > 0)
            return energy / noise_var();
        const double floor = least_noise_var * fit_.free_samples();
        return -(fit_.free_samples() - 1) * std::log1p(-energy / (residual_energy + floor));
    }

    /// True if there is no need to search.
    bool follow(const Track& track)
    {
        const Index kept = std::min(track.places.rows(), max_paths_);
        if (kept == 0)
            return false;
        clutter_var_ = track.has_clutter ? clutter_level() : 0;
        const double noise = std::max(
            std::clamp(measurement_.noise_var.value_or(track.noise_var), least_noise_var, 1.0),
            clutter_var_);
        fit_.set_ridge(ridge_for(noise));
        fit_.place(track.places.topRows(kept));
        polish();
        return !track.thorough && fit_.size() == kept &&
               unexplained_var() < noise * (1 + noise_deviations / std::sqrt(fit_.free_samples()));
    }

    void search()
    {
        while (fit_.size() < max_paths_) {
            const bool has_added = add_paths();
            if (!has_added)
                return;
            refine(rough_tolerance, rough_steps);
        }
    }

    /// False if the residual holds none.
    bool add_paths()
    {
        const double energy = std::max(fit_.residual_energy(), 0.0);
        const Peak peak = detector_.strongest(fit_, threshold_ * noise_var() / usual_grid_loss);
        const double clear = clear_margin * std::max(threshold_ * noise_var(),
                                                     faint_share * measurement_.samples.size());
        if (peak.grid_energy >= clear) {
            add_clear(peak, std::max(clear, least_companion * peak.grid_energy), energy);
            return true;
        }
        const double most = std::min(max_interpolation_loss * peak.energy, energy);
        return significance(most, energy) >= threshold_ &&
               add_if_significant(peak, Measurement(measurement_, fit_.residual()));
    }

    void add_clear(const Peak& strongest, double least_energy, double residual_energy)
    {
        std::vector<Peak> peaks = detector_.others_apart(least_energy);
        peaks.insert(peaks.begin(), strongest);
        MatrixXd places(std::min<Index>(peaks.size(), max_paths_ - fit_.size()),
                        strongest.place.size());
        for (Index l = 0; l < places.rows(); ++l) {
            places.row(l) = peaks[l].place;
            residual_energy -= peaks[l].grid_energy;
        }
        add(places, residual_energy);
    }

    bool add_if_significant(const Peak& peak, const Measurement& residual)
    {
        PathFit single(residual);
        single.add(peak.place);
        single.refine(single_tolerance * peak.grid_energy, single_steps);
        const double left = std::max(single.residual_energy(), 0.0), found = residual.energy - left;
        if (!(significance(found, residual.energy) >= threshold_))
            return false;
        const bool is_faint_twin =
            found < faint_share * residual.samples.size() && fit_.overlap_with(single) > side_lobe;
        if (is_faint_twin) {
            if (faint_twins_ == 0)
                before_twins_ = fit_.places();
            ++faint_twins_;
            if (faint_twins_ > max_faint_twins) {
                take_twins_for_clutter();
                return false;
            }
        }
        add(single.places(), left);
        return true;
    }

    void add(const MatrixXd& places, double energy_left)
    {
        const double noise = measurement_.noise_var.value_or(energy_left / fit_.free_samples());
        fit_.set_ridge(ridge_for(std::max({noise, least_noise_var, clutter_var_})));
        fit_.add(places);
    }

    /// The fit goes back to where it was before the first.
    void take_twins_for_clutter()
    {
        clutter_var_ = clutter_level();
        update_ridge();
        fit_.place(before_twins_);
    }

    /// The ridge follows the noise estimate down, or its bias would be taken for another path.
    void refine(double tolerance, int max_steps)
    {
        for (int pass = 0; pass < max_ridge_updates; ++pass) {
            fit_.refine(std::min(tolerance, largest_tolerance * fit_.free_samples()) *
                            unexplained_var(),
                        max_steps);
            if (fit_.ridge() < stale_ridge * ridge_for(noise_var()))
                return;
            update_ridge();
            fit_.place(fit_.places());
        }
    }

    /// Refines to convergence, and drops the paths that the others have made needless.
    void polish()
    {
        while (fit_.size() > 0) {
            refine(final_tolerance, final_steps);
            Index weakest = 0;
            const double least_energy = fit_.own_energies().minCoeff(&weakest);
            if (least_energy >= keep_fraction * threshold_ * noise_var())
                return;
            fit_.remove(weakest);
        }
    }

    const Measurement& measurement_;
    Detector detector_;
    PathFit fit_;
    const double threshold_;
    const Index gains_each_, max_paths_;
    int faint_twins_ = 0;
    MatrixXd before_twins_;
    double clutter_var_ = 0;
};

} // namespace

Pursuit pursue_paths(const Measurement& measurement, const EstimatorConfig& config,
                     const std::optional<Track>& track)
{
    return Pursuer(measurement, config).run(track);
}

} // namespace gr::fddmimo
