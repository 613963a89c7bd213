// SPDX-License-Identifier: GPL-3.0-or-later
#include "precoding/rate_model.h"

#include "math/products.h"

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
      power_slopes_(VectorXd::Ones(problem.num_antennas())), projector_(problem.bases.adjoint()),
      receptions_(problem.num_subbands() * problem.num_devices()), prices_(problem, own_error)
{
    const Index beams = problem.num_subbands() * problem.num_streams();
    amplitudes_.resize(problem.num_devices(), beams);
    spreads_.resize(problem.has_covariance() ? problem.first_direction(problem.num_devices()) : 0,
                    beams);
    coordinates_.resize(projector_.rows(), beams);
    error_powers_.setZero(beams, problem.num_devices());
    for (const Problem::Subband& subband : problem.subbands)
        listeners_.push_back(subband.channels.adjoint());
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
    return Power::of(std::norm(amplitudes_(device, beam)), error_powers_(beam, device));
}

double RateModel::Power::typical() const
{
    return mean * std::exp(-gamma_log_loss(variance / square(mean + 1e-100)));
}

double RateModel::typical_power_of(Index subband, Index device, const VectorXcd& beam) const
{
    const double known = std::norm(problem_.subbands[subband].channels.col(device).dot(beam));
    const double all = real_dot(beam, problem_.times_moment(subband, device, beam));
    return Power::of(known, std::max(all - known, 0.0)).typical();
}

void RateModel::receive(Index subband, Index device)
{
    const Index first = subband * problem_.num_streams();
    const auto stream_power = [&](Index stream) { return power_of(device, first + stream); };
    const auto own_noise = [&](Index stream) {
        return Power{own_error_ == OwnError::noise ? error_powers_(first + stream, device) : 0, 0};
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

const PerStream& RateModel::rates_to_search_by(const MatrixXcd& beams)
{
    measure_power(beams);
    // To search by the loss to fading pays only with subbands to average over. On one, it leans too
    // hard on the channel's mean, which may be wrong.
    fading_weight_ =
        own_error_ == OwnError::signal ? 1 - 1 / std::sqrt(problem_.num_subbands()) : 0;
    return receive_all();
}

const PerStream& RateModel::rates_as_sent(double gain)
{
    power_ = 1 / gain;
    fading_weight_ = own_error_ == OwnError::signal;
    return receive_all();
}

void RateModel::measure_errors(const MatrixXcd& beams)
{
    const Index streams = problem_.num_streams();
    if (problem_.is_factored())
        set_product(projector_, plain(beams), coordinates_);
    for (Index k = 0; k < problem_.num_devices(); ++k) {
        const Index first = problem_.first_direction(k), rank = problem_.rank(k);
        const auto seen = problem_.is_factored()
                              ? std::as_const(coordinates_).middleRows(first, rank)
                              : beams.topRows(rank);
        auto spreads = spreads_.middleRows(first, rank);
        for (Index s = 0; s < problem_.num_subbands(); ++s)
            set_product(problem_.subbands[s].cores[k], plain(seen.middleCols(s * streams, streams)),
                        spreads.middleCols(s * streams, streams));
        column_dots(seen, spreads, &error_powers_(0, k));
    }
    error_powers_ = error_powers_.cwiseMax(0);
    if (!problem_.is_factored())
        return;
    VectorXd powers(beams.cols());
    column_dots(beams, beams, powers.data());
    for (Index beam = 0; beam < beams.cols(); ++beam)
        error_powers_.row(beam) += powers[beam] * problem_.subbands[beam / streams].floors;
}

void RateModel::add_error_gradient(const MatrixXcd& beams, const MatrixXd& slopes,
                                   MatrixXcd& out) const
{
    MatrixXcd in_span = MatrixXcd::Zero(coordinates_.rows(), beams.cols());
    for (Index k = 0; k < problem_.num_devices(); ++k) {
        const Index first = problem_.first_direction(k), rank = problem_.rank(k);
        add_scaled_columns(&slopes(0, k), spreads_.middleRows(first, rank),
                           problem_.is_factored() ? in_span.middleRows(first, rank)
                                                  : out.topRows(rank));
    }
    if (!problem_.is_factored())
        return;
    add_product(problem_.bases, plain(in_span), out);
    VectorXd by_power(beams.cols());
    for (Index beam = 0; beam < beams.cols(); ++beam)
        by_power[beam] =
            slopes.row(beam).dot(problem_.subbands[beam / problem_.num_streams()].floors);
    add_scaled_columns(by_power.data(), beams, out);
}

void RateModel::aim(const MatrixXcd& beams)
{
    const Index streams = problem_.num_streams();
    if (problem_.has_covariance())
        measure_errors(beams);
    for (Index s = 0; s < problem_.num_subbands(); ++s)
        set_product(listeners_[s], plain(beams.middleCols(s * streams, streams)),
                    amplitudes_.middleCols(s * streams, streams));
}

const PerStream& RateModel::receive_all()
{
    rates_.own.setZero(problem_.num_devices());
    rates_.common.setZero(problem_.num_devices());
    for (Index s = 0; s < problem_.num_subbands(); ++s)
        for (Index k = 0; k < problem_.num_devices(); ++k)
            receive(s, k);
    rates_.own /= problem_.num_subbands();
    rates_.common /= problem_.num_subbands();
    return rates_;
}

void RateModel::gradient(const MatrixXcd& beams, const PerStream& slopes, MatrixXcd& out) const
{
    const Index devices = problem_.num_devices();
    const Index streams = problem_.num_streams(), subbands = problem_.num_subbands();
    out.resize(beams.rows(), beams.cols());
    MatrixXd by_errors(beams.cols(), devices);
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
                             error = error_powers_(beam, k);
                along_channels(k, j) =
                    (by.by_mean + 2 * error * by.by_variance) * amplitudes_(k, beam);
                double& by_error = by_errors(beam, k) =
                    by.by_mean + 2 * (known + error) * by.by_variance;
                if (own_error_ == OwnError::noise)
                    by_error -= j == 0       ? common * heard.against_common.by_mean
                                : j == k + 1 ? own * heard.against_own.by_mean
                                             : 0;
            }
        }
        set_product(problem_.subbands[s].channels, plain(along_channels),
                    out.middleCols(s * streams, streams));
    }
    if (problem_.has_covariance())
        add_error_gradient(beams, by_errors, out);
    if (problem_.max_antenna_power)
        out += (by_noise / subbands * power_slopes_).asDiagonal() * beams;
    else
        add_scaled(by_noise / subbands, beams, out);
}

void RateModel::update_prices(const PerStream& slopes)
{
    const Index devices = problem_.num_devices(), subbands = problem_.num_subbands();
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
    prices_.update(power_price, own, common);
}

} // namespace gr::fddmimo
