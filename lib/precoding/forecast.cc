// SPDX-License-Identifier: GPL-3.0-or-later
#include "precoding/forecast.h"

#include "precoding/linear.h"
#include "precoding/rate_model.h"
#include "precoding/served.h"

namespace gr::fddmimo {
namespace {

/// A factored problem keeps only the leakage that matters at its SNR.
constexpr double resolved_snr_db = 40;

} // namespace

Forecast forecast_for(const Downlink& downlink, const std::vector<MatrixXcd>& weights)
{
    const Index devices = downlink.channel[0].rows(), subbands = weights.size();
    Forecast forecast;
    forecast.received_power.assign(subbands, MatrixXd::Zero(devices, devices + 1));
    forecast.solo_weights.assign(subbands, MatrixXcd::Zero(weights[0].rows(), devices));
    forecast.solo_power.setZero(subbands, devices);
    const std::vector<int> sounded = served_devices(downlink), streams = streams_of(sounded);
    if (sounded.empty())
        return forecast;

    PrecoderConfig config;
    config.snr_db.setConstant(resolved_snr_db);
    const double unit = from_db(-resolved_snr_db);
    const Problem problem(downlink, config, sounded, Problem::Covariance::factored_if_faster);
    const Index count = problem.num_devices(), width = problem.num_streams();
    RateModel model(problem, OwnError::signal);
    model.evaluate_as_sent(gather(weights, sounded));
    for (Index s = 0; s < subbands; ++s)
        for (Index k = 0; k < count; ++k)
            for (Index j = 0; j < width; ++j)
                forecast.received_power[s](sounded[k], streams[j]) =
                    unit * (j == 0 || j == k + 1 ? model.typical_power(k, s * width + j)
                                                 : model.mean_power(k, s * width + j));

    const MatrixXcd solo = strongest_beams(problem);
    model.evaluate_as_sent(solo);
    for (Index s = 0; s < subbands; ++s)
        for (Index k = 0; k < count; ++k) {
            forecast.solo_weights[s].col(sounded[k]) = solo.col(s * width + k + 1);
            forecast.solo_power(s, sounded[k]) = unit * model.typical_power(k, s * width + k + 1);
        }
    return forecast;
}

} // namespace gr::fddmimo
