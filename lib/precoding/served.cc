// SPDX-License-Identifier: GPL-3.0-or-later
#include "precoding/served.h"

namespace gr::fddmimo {

using Weights = std::vector<MatrixXcd>;
using Devices = std::vector<int>;

double error_power(const Downlink& downlink, Index subband, Index device)
{
    if (!downlink.covariance.empty())
        return downlink.covariance[subband][device].trace().real();
    if (downlink.factors.empty())
        return 0;
    const FactoredCovariance& factors = downlink.factors[device];
    return factors.core[subband].trace().real() +
           factors.floor[subband] * downlink.channel[subband].cols();
}

Devices served_devices(const Downlink& downlink)
{
    Devices served;
    for (int k = 0; k < downlink.channel[0].rows(); ++k) {
        bool reachable = false;
        for (std::size_t s = 0; s < downlink.channel.size() && !reachable; ++s)
            reachable = !downlink.channel[s].row(k).isZero(0) || error_power(downlink, s, k) > 0;
        if (reachable && (downlink.served.size() == 0 || downlink.served[k]))
            served.push_back(k);
    }
    return served;
}

Devices streams_of(const Devices& served)
{
    Devices streams{0};
    for (const int device : served)
        streams.push_back(device + 1);
    return streams;
}

MatrixXcd gather(const Weights& weights, const Devices& served)
{
    const Devices streams = streams_of(served);
    MatrixXcd beams(weights[0].rows(), weights.size() * streams.size());
    for (std::size_t s = 0; s < weights.size(); ++s)
        beams.middleCols(s * streams.size(), streams.size()) = weights[s](Eigen::all, streams);
    return beams;
}

Weights scatter(const MatrixXcd& beams, const Devices& served, Index num_devices)
{
    const Devices streams = streams_of(served);
    Weights weights(beams.cols() / streams.size(), MatrixXcd::Zero(beams.rows(), num_devices + 1));
    for (std::size_t s = 0; s < weights.size(); ++s)
        weights[s](Eigen::all, streams) = beams.middleCols(s * streams.size(), streams.size());
    return weights;
}

} // namespace gr::fddmimo
