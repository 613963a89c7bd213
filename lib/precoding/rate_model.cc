// SPDX-License-Identifier: GPL-3.0-or-later
#include "precoding/rate_model.h"

#include "common/linalg.h"
#include "common/products.h"

namespace gr::fddmimo {
namespace {

/// A power with a gamma law has E log = log mean - v/2 - v²/12, where v = variance / mean².
double gamma_log_loss(double v)
{
    return v * (0.5 + v / 12);
}

} // namespace

RateModel::RateModel(const Problem& problem, OwnError own_error)
    : problem_(problem), own_error_(own_error),
      power_slopes_(VectorXd::Ones(problem.num_antennas())),
      receptions_(problem.num_subbands() * problem.num_devices())
{
    const Index beams = problem.num_subbands() * problem.num_streams();
    amplitudes_.resize(problem.num_devices(), beams);
    spreads_.resize(problem.subbands[0].covariances.rows(), beams);
    error_powers_.setZero(problem.num_devices(), beams);
}

void RateModel::measure_power(const MatrixXcd& beams)
{
    power_ = std::max(real_dot(beams, beams) / problem_.num_subbands(), 1e-200);
    if (!problem_.max_antenna_power)
        return;
    // A high-order norm of the total load and of each antenna's stands for the largest of them.
    const double limit = *problem_.max_antenna_power, total = power_;
    const Eigen::ArrayXd loads = beams.rowwise().squaredNorm() / (problem_.num_subbands() * limit);
    const double largest = std::max(total, loads.maxCoeff());
    power_ = largest * std::pow((loads / largest).pow(limit_sharpness_).sum() +
                                    std::pow(total / largest, limit_sharpness_),
                                1 / limit_sharpness_);
    power_slopes_ = (loads / power_).pow(limit_sharpness_ - 1) / limit +
                    std::pow(total / power_, limit_sharpness_ - 1);
}

RateModel::Power RateModel::power_of(Index device, Index beam) const
{
    const double known = std::norm(amplitudes_(device, beam)), error = error_powers_(device, beam);
    return {known + error, error * (error + 2 * known)};
}

double RateModel::typical_power(Index device, Index beam) const
{
    const Power power = power_of(device, beam);
    return power.mean * std::exp(-gamma_log_loss(power.variance / square(power.mean + 1e-100)));
}

void RateModel::receive(Index subband, Index device)
{
    const Index first = subband * problem_.num_streams();
    const auto stream_power = [&](Index stream) { return power_of(device, first + stream); };
    const auto own_noise = [&](Index stream) {
        return Power{own_error_ == OwnError::noise ? error_powers_(device, first + stream) : 0, 0};
    };
    const auto fading_loss = [&](Power power, LogPower& slopes) {
        const double inverse = 1 / power.mean, v = power.variance * inverse * inverse;
        const double by_v = fading_weight_ * (0.5 + v / 6);
        slopes = {inverse * (1 + 2 * v * by_v), -by_v * inverse * inverse};
        return fading_weight_ * gamma_log_loss(v);
    };

    Power others{power_, 0};
    for (Index stream = 1; stream < problem_.num_streams(); ++stream)
        if (stream != device + 1)
            others = others + stream_power(stream);
    const Power privates = others + stream_power(device + 1), all = privates + stream_power(0);
    const Power against_own = others + own_noise(device + 1),
                against_common = privates + own_noise(0);
    Reception& heard = receptions_[subband * problem_.num_devices() + device];
    rates_.own[device] += std::log(privates.mean / against_own.mean) -
                          fading_loss(privates, heard.privates) +
                          fading_loss(against_own, heard.against_own);
    rates_.common[device] += std::log(all.mean / against_common.mean) -
                             fading_loss(all, heard.all) +
                             fading_loss(against_common, heard.against_common);
}

const PerStream& RateModel::evaluate(const MatrixXcd& beams)
{
    measure_power(beams);
    // To search by the loss to fading pays only with subbands to average over. On one, it leans too
    // hard on the channel's mean, which may be wrong.
    fading_weight_ =
        own_error_ == OwnError::signal ? 1 - 1 / std::sqrt(problem_.num_subbands()) : 0;
    return receive_all(beams);
}

const PerStream& RateModel::evaluate_as_sent(const MatrixXcd& beams)
{
    power_ = 1;
    fading_weight_ = own_error_ == OwnError::signal;
    return receive_all(beams);
}

const PerStream& RateModel::receive_all(const MatrixXcd& beams)
{
    const Index antennas = problem_.num_antennas(), devices = problem_.num_devices();
    const Index streams = problem_.num_streams();
    rates_.own.setZero(devices);
    rates_.common.setZero(devices);
    for (Index s = 0; s < problem_.num_subbands(); ++s) {
        const auto own_beams = beams.middleCols(s * streams, streams);
        amplitudes_.middleCols(s * streams, streams) =
            adjoint_product(problem_.subbands[s].channels, own_beams);
        if (problem_.has_covariance()) {
            set_product(problem_.subbands[s].covariances, plain(own_beams),
                        spreads_.middleCols(s * streams, streams));
            for (Index beam = s * streams; beam < (s + 1) * streams; ++beam)
                for (Index k = 0; k < devices; ++k)
                    error_powers_(k, beam) =
                        std::max(0.0, real_dot(beams.col(beam),
                                               spreads_.col(beam).segment(k * antennas, antennas)));
        }
        for (Index k = 0; k < devices; ++k)
            receive(s, k);
    }
    rates_.own /= problem_.num_subbands();
    rates_.common /= problem_.num_subbands();
    return rates_;
}

void RateModel::gradient(const MatrixXcd& beams, const PerStream& slopes, MatrixXcd& out) const
{
    const Index antennas = problem_.num_antennas(), devices = problem_.num_devices();
    const Index streams = problem_.num_streams(), subbands = problem_.num_subbands();
    out.setZero(beams.rows(), beams.cols());
    MatrixXcd along_channels(devices, streams);
    double by_noise = 0;
    for (Index s = 0; s < subbands; ++s) {
        for (Index k = 0; k < devices; ++k) {
            const Reception& heard = receptions_[s * devices + k];
            const double own = slopes.own[k] / subbands, common = slopes.common[k] / subbands;
            const auto plus = [](LogPower sum, double scale, LogPower term) {
                return LogPower{sum.by_mean + scale * term.by_mean,
                                sum.by_variance + scale * term.by_variance};
            };
            const LogPower by_common = plus({}, common, heard.all);
            const LogPower by_own =
                plus(plus(by_common, -common, heard.against_common), own, heard.privates);
            const LogPower by_other = plus(by_own, -own, heard.against_own);
            by_noise += by_other.by_mean;
            for (Index j = 0; j < streams; ++j) {
                const Index beam = s * streams + j;
                const LogPower by = j == 0 ? by_common : j == k + 1 ? by_own : by_other;
                const double known = std::norm(amplitudes_(k, beam)),
                             error = error_powers_(k, beam);
                along_channels(k, j) =
                    (by.by_mean + 2 * error * by.by_variance) * amplitudes_(k, beam);
                if (!problem_.has_covariance())
                    continue;
                double by_error = by.by_mean + 2 * (known + error) * by.by_variance;
                if (own_error_ == OwnError::noise)
                    by_error -= j == 0       ? common * heard.against_common.by_mean
                                : j == k + 1 ? own * heard.against_own.by_mean
                                             : 0;
                add_scaled(by_error, spreads_.col(beam).segment(k * antennas, antennas),
                           out.col(beam));
            }
        }
        add_product(problem_.subbands[s].channels, plain(along_channels),
                    out.middleCols(s * streams, streams));
    }
    if (problem_.max_antenna_power)
        out += (by_noise / subbands * power_slopes_).asDiagonal() * beams;
    else
        add_scaled(by_noise / subbands, beams, out);
}

void RateModel::update_prices(const PerStream& slopes)
{
    const Index antennas = problem_.num_antennas(), devices = problem_.num_devices();
    const Index streams = problem_.num_streams(), subbands = problem_.num_subbands();
    MatrixXd own(devices, subbands), common(devices, subbands);
    for (Index s = 0; s < subbands; ++s)
        for (Index k = 0; k < devices; ++k) {
            const Reception& heard = receptions_[s * devices + k];
            own(k, s) = slopes.own[k] * heard.against_own.by_mean / subbands;
            common(k, s) = slopes.common[k] * heard.against_common.by_mean / subbands;
        }
    // An antenna below its limit is free, but a step must still be finite.
    const VectorXd power_price =
        (own.sum() + common.sum()) / subbands * power_slopes_.cwiseMax(0.3 * power_slopes_.mean());
    const double own_is_noise = own_error_ == OwnError::noise;

    inverse_prices_.resize(subbands * streams);
    MatrixXcd shared(antennas, antennas), price(antennas, antennas);
    for (Index s = 0; s < subbands; ++s) {
        price.setZero();
        price.diagonal() = power_price.cast<Complex>();
        shared = price;
        for (Index k = 0; k < devices; ++k) {
            problem_.add_moment(s, k, 0, own_is_noise * common(k, s), price);
            problem_.add_moment(s, k, own(k, s) + common(k, s), own(k, s) + common(k, s), shared);
        }
        if (own_is_noise)
            inverse_prices_[s * streams] = invert_positive(price);
        else
            inverse_prices_[s * streams] = price.diagonal().cwiseInverse().asDiagonal();
        for (Index k = 0; k < devices; ++k) {
            price = shared;
            problem_.add_moment(s, k, -own(k, s), (own_is_noise - 1) * own(k, s), price);
            inverse_prices_[s * streams + k + 1] = invert_positive(price);
        }
    }
}

void RateModel::divide_by_prices(const MatrixXcd& direction, MatrixXcd& out) const
{
    out.resize(direction.rows(), direction.cols());
    for (Index beam = 0; beam < direction.cols(); ++beam)
        set_product(inverse_prices_[beam], plain(direction.col(beam)), out.col(beam));
}

} // namespace gr::fddmimo
