// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "cell/resource_groups.h"

#include <array>

namespace gr::fddmimo {

/// The powers that the base station expects one device to receive while it decodes one stream.
/// Arrays have a value for each resource-block group of that stream.
struct Exposure {
    enum Kind {
        solo,   ///< its own stream, with nothing else in those groups
        own,    ///< its own stream, beside the others
        common, ///< the common stream
    };

    static Exposure flat(double signal);

    Kind kind = solo;
    PerGroup shares; ///< of the stream's resource elements
    PerGroup signal;
    PerGroup own_stream;  ///< under the common one, and otherwise 0
    PerGroup leakage;     ///< of the other devices' streams
    double fading_db = 0; ///< the deviation by which these groups may differ from the band
};

struct RateChoice {
    int mcs;
    double surplus_db; ///< negative if even the slowest MCS is too fast
};

/// Learns how one device's SINRs differ from the expected ones, from nothing but whether its blocks
/// decode. It takes
///
///     SINR = signal · gain / (own stream · gain + leakage · excess + noise),
///
/// and keeps a Gaussian belief about the noise, the excess and two gains, all in dB. Each outcome
/// cuts that Gaussian at the SINR which the block needed, and what is left is made Gaussian again.
/// Steps are thus large while little is known, and small later.
class SinrTracker {
public:
    SinrTracker(double snr_db, double deviation_db);

    /// The fastest MCS that lies `caution` deviations below the expected SINR.
    RateChoice choose(const Exposure& exposure, int num_elements, double caution) const;
    /// How far above its need a block would be received, less `caution` deviations.
    double surplus_db(const Exposure& exposure, int mcs, int num_elements, double caution) const;

    /// Takes the outcome of a block's first transmission.
    void learn(const Exposure& exposure, int mcs, int num_elements, bool decoded);
    /// Lets the truth drift for one slot.
    void age();
    /// There is other evidence that the SNR has changed.
    void shift_snr(double change_db, double deviation_db);
    /// The beams have changed, and with them the forecast's errors.
    /// @param share of what was learnt about those errors that no longer holds
    void doubt_forecast(double share);

    /// Transmit power over the device's noise.
    double snr_db() const { return -mean_[noise]; }
    double snr_deviation_db() const { return std::sqrt(covariance_(noise, noise)); }
    double leakage_excess_db() const { return mean_[excess]; }
    /// The noise over the gain of its own stream, which is what blocks beside others have shown.
    double joint_noise_var() const { return from_db(mean_[noise] - mean_[own_gain]); }
    /// The largest difference between the two in any unknown.
    double distance_db(const SinrTracker& other) const
    {
        return (mean_ - other.mean_).cwiseAbs().maxCoeff();
    }
    PerGroup sinrs(const Exposure& exposure) const;

private:
    /// The order of a `State`. The common stream has both gains.
    enum Unknown { noise, excess, own_gain, common_gain };
    using State = Eigen::Vector4d;

    /// The SINRs to expect of an exposure, under the present belief.
    struct Outlook {
        PerGroup sinrs;
        State slopes; ///< of its SINR by the state
        double deviation_db;
    };
    /// Evidence, for one kind of stream, that the belief is further off than it allows.
    struct Streak {
        int surprising_failures = 0, surprising_successes = 0;
        double failures_due = 0; ///< that the belief has expected since the last one
        int climbs = 0;          ///< steps up that were taken because none came
    };

    /// Each unknown keeps only the rest of what was learnt.
    void forget(const Eigen::Array4d& shares);
    Outlook outlook_for(const Exposure& exposure) const;
    /// @param excused how many failures in a row are no surprise yet
    void follow_failure(Streak& streak, const Outlook& outlook, double surplus_db, int excused);
    void follow_success(Streak& streak, const Outlook& outlook, double surplus_db);
    /// Adds so much deviation to the SINR, shared among the unknowns by their blame.
    void widen(const State& blame, double step_db);
    /// Bayes' rule, for the news that the SINR lay above or below what the block needed.
    /// @param may_be_fault whether a failure may have had another cause
    void update_belief(const Outlook& outlook, double surplus_db, bool decoded, bool may_be_fault);

    State mean_, first_mean_;
    double error_rate_ = 0; ///< of the last blocks
    Eigen::Matrix4d covariance_;
    std::array<Streak, 3> streaks_{}; ///< [Exposure::Kind]
};

} // namespace gr::fddmimo
