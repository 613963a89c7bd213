// SPDX-License-Identifier: GPL-3.0-or-later
#include "precoding/forecast.h"

#include "precoding/linear.h"
#include "precoding/rate_model.h"
#include "precoding/served.h"

namespace gr::fddmimo {
namespace {

/// A factored problem keeps only the leakage that matters at its SNR.
constexpr double resolved_snr_db = 40;

Forecast silence(Index subbands, Index antennas, Index devices)
{
    Forecast forecast;
    forecast.received_power.assign(subbands, MatrixXd::Zero(devices, devices + 1));
    forecast.solo_weights.assign(subbands, MatrixXcd::Zero(antennas, devices));
    forecast.solo_power.setZero(subbands, devices);
    return forecast;
}

} // namespace

Forecast forecast_from(const RateModel& model, double gain, const std::vector<int>& sounded,
                       Index num_devices)
{
    const Problem& problem = model.problem();
    const Index count = problem.num_devices(), width = problem.num_streams();
    const std::vector<int> streams = streams_of(sounded);
    Forecast forecast = silence(problem.num_subbands(), problem.num_antennas(), num_devices);
    for (Index s = 0; s < problem.num_subbands(); ++s)
        for (Index k = 0; k < count; ++k)
            for (Index j = 0; j < width; ++j)
                forecast.received_power[s](sounded[k], streams[j]) =
                    gain / problem.snr[k] *
                    (j == 0 || j == k + 1 ? model.typical_power(k, s * width + j)
                                          : model.mean_power(k, s * width + j));

    for (Index s = 0; s < problem.num_subbands(); ++s)
        for (Index k = 0; k < count; ++k) {
            const VectorXcd beam = strongest_beam(problem, s, k);
            forecast.solo_weights[s].col(sounded[k]) = beam;
            forecast.solo_power(s, sounded[k]) =
                model.typical_power_of(s, k, beam) / problem.snr[k];
        }
    return forecast;
}

Forecast forecast_for(const Downlink& downlink, const std::vector<MatrixXcd>& weights)
{
    const Index devices = downlink.channel[0].rows();
    const std::vector<int> sounded = served_devices(downlink);
    if (sounded.empty())
        return silence(weights.size(), weights[0].rows(), devices);
    PrecoderConfig config;
    config.snr_db.setConstant(resolved_snr_db);
    const Problem problem(downlink, config, sounded, Problem::Covariance::factored_if_faster);
    RateModel model(problem, OwnError::signal);
    model.aim(gather(weights, sounded));
    return forecast_from(model, 1, sounded, devices);
}

} // namespace gr::fddmimo
