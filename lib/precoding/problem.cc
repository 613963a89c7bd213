// SPDX-License-Identifier: GPL-3.0-or-later
#include "precoding/problem.h"

#include "common/products.h"
#include "common/require.h"

namespace gr::fddmimo {
namespace {

// Rounding errors would swamp the noise above this range, and the rates below it.
constexpr double max_snr = 1e12, min_snr = 1e-9;

} // namespace

Fairness fairness_named(const std::string& name)
{
    require(name == "max-min" || name == "proportional",
            "fairness must be 'max-min' or 'proportional', not '", name, "'");
    return name == "max-min" ? Fairness::max_min : Fairness::proportional;
}

VectorXd per_device(const char* name, const VectorXd& values, Index num_devices)
{
    require(values.size() <= 1 || values.size() == num_devices, name, " has ", values.size(),
            " values, but there are ", num_devices, " devices");
    return values.size() > 1 ? values
                             : VectorXd::Constant(num_devices, values.size() ? values[0] : 1.0);
}

Problem::Problem(const Downlink& downlink, const PrecoderConfig& config,
                 const std::vector<int>& served, bool with_covariance)
    : subbands(downlink.channel.size()), fairness(fairness_named(config.fairness)),
      max_antenna_power(config.max_antenna_power)
{
    const Index all = downlink.channel[0].rows(), antennas = downlink.channel[0].cols();
    const Index devices = static_cast<Index>(served.size());
    const VectorXd snr_db = per_device("snr_db", config.snr_db, all);
    rate_weights = per_device("rate_weights", config.rate_weights, all)(served);
    rate_weights /= rate_weights.mean();
    with_covariance = with_covariance && !downlink.covariance.empty();
    for (Subband& subband : subbands) {
        subband.channels.resize(antennas, devices);
        subband.covariances.resize(with_covariance ? devices * antennas : 0, antennas);
    }

    for (Index k = 0; k < devices; ++k) {
        double power = 1e-250;
        for (std::size_t s = 0; s < subbands.size(); ++s)
            power = std::max(
                power,
                downlink.channel[s].row(served[k]).squaredNorm() +
                    (with_covariance ? downlink.covariance[s][served[k]].trace().real() : 0));
        const double snr = std::clamp(from_db(snr_db[served[k]]), min_snr / power, max_snr / power);
        for (std::size_t s = 0; s < subbands.size(); ++s) {
            subbands[s].channels.col(k) =
                std::sqrt(snr) * downlink.channel[s].row(served[k]).adjoint();
            if (with_covariance)
                subbands[s].covariances.middleRows(k * antennas, antennas) =
                    snr * downlink.covariance[s][served[k]].conjugate();
        }
    }
}

Problem Problem::only(Index subband) const
{
    Problem part;
    part.subbands = {subbands[subband]};
    part.rate_weights = rate_weights;
    part.fairness = fairness;
    part.max_antenna_power = max_antenna_power;
    return part;
}

void Problem::add_moment(Index subband, Index device, double scale, double error_scale,
                         MatrixXcd& out) const
{
    const auto channel = subbands[subband].channels.col(device);
    if (scale != 0)
        add_product(VectorXcd(scale * channel), adjoint(channel), out);
    if (has_covariance() && error_scale != 0)
        out +=
            error_scale * subbands[subband].covariances.middleRows(device * out.rows(), out.rows());
}

double Problem::objective(const PerStream& rates, double softness, PerStream& slopes) const
{
    const auto smooth = fairness == Fairness::max_min ? smooth_level : smooth_geometric_mean;
    return smooth(rates, rate_weights, softness, slopes);
}

void Problem::scale_to_limit(MatrixXcd& beams) const
{
    double load = real_dot(beams, beams);
    if (max_antenna_power)
        load = std::max(load, beams.rowwise().squaredNorm().maxCoeff() / *max_antenna_power);
    if (load > 0)
        beams *= (1 - 1e-14) * std::sqrt(num_subbands() / load);
}

} // namespace gr::fddmimo
