// SPDX-License-Identifier: GPL-3.0-or-later
#include "precoding/rate_model.h"

#include "math/products.h"

namespace gr::fddmimo {
namespace {

/// Of the antennas' mean price. One below its limit is free, but a step on it must still be finite.
constexpr double least_antenna_price = 0.3;

/// What fading takes from E log: log(mean) - E log ≈ v/2 + v²/12, where v = variance / mean². This
/// is the series of the digamma function, for a power that has a gamma distribution.
double gamma_log_loss(double v)
{
    return v * (0.5 + v / 12);
}

double gamma_log_loss_slope(double v)
{
    return 0.5 + v / 6;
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
        channel_rows_.push_back(subband.channels.adjoint());
}

void RateModel::measure_power(const MatrixXcd& beams)
{
    power_ = std::max(real_dot(beams, beams) / problem_.num_subbands(), 1e-200);
    if (!problem_.max_antenna_power)
        return;
    // power = (total^p + Σ (antenna's power / limit)^p)^(1/p), with p the sharpness. That is close
    // to the largest of them, which decides how far the beams can be scaled, but it has slopes.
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

void RateModel::add_rates(Index subband, Index device)
{
    const Index first = subband * problem_.num_streams();
    const auto stream_power = [&](Index stream) { return power_of(device, first + stream); };
    const auto own_noise = [&](Index stream) {
        return Power{own_error_ == OwnError::noise ? error_powers_(first + stream, device) : 0, 0};
    };
    // Also gives the slopes of E log = log(mean) - that loss.
    const auto fading_loss = [&](Power power, PowerSlopes& slopes) {
        const double inverse = 1 / power.mean, v = power.variance * inverse * inverse;
        const double by_v = fading_weight_ * gamma_log_loss_slope(v);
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
    // The loss to fading counts by 1 - 1 / √subbands. It pays only with subbands to average over:
    // on one, it makes the beams lean too hard on the channel's mean, which may be wrong.
    fading_weight_ =
        own_error_ == OwnError::signal ? 1 - 1 / std::sqrt(problem_.num_subbands()) : 0;
    return find_rates();
}

const PerStream& RateModel::rates_as_sent(double gain)
{
    power_ = 1 / gain;
    fading_weight_ = own_error_ == OwnError::signal ? 1 : 0;
    return find_rates();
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
        set_product(channel_rows_[s], plain(beams.middleCols(s * streams, streams)),
                    amplitudes_.middleCols(s * streams, streams));
}

const PerStream& RateModel::find_rates()
{
    rates_.own.setZero(problem_.num_devices());
    rates_.common.setZero(problem_.num_devices());
    for (Index s = 0; s < problem_.num_subbands(); ++s)
        for (Index k = 0; k < problem_.num_devices(); ++k)
            add_rates(s, k);
    rates_.own /= problem_.num_subbands();
    rates_.common /= problem_.num_subbands();
    return rates_;
}

/// C is in the first E log term, P in the first three, and I, like the noise, in all four.
RateModel::StreamSlopes::StreamSlopes(const Reception& terms, double own_weight,
                                      double common_weight)
    : common(PowerSlopes{}.plus(common_weight, terms.all)),
      own(common.plus(-common_weight, terms.against_common).plus(own_weight, terms.privates)),
      other(own.plus(-own_weight, terms.against_own))
{
}

/// By the chain rule through each beam's known power |h^H f|² and error power f^H Φ f, whose
/// derivatives are h · h^H f and Φ f, and through the noise.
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
            const StreamSlopes by_stream(heard, own, common);
            by_noise += by_stream.other.by_mean;
            for (Index j = 0; j < streams; ++j) {
                const Index beam = s * streams + j;
                const PowerSlopes by = j == 0       ? by_stream.common
                                       : j == k + 1 ? by_stream.own
                                                    : by_stream.other;
                const double known = std::norm(amplitudes_(k, beam)),
                             error = error_powers_(beam, k);
                along_channels(k, j) =
                    (by.by_mean + 2 * error * by.by_variance) * amplitudes_(k, beam);
                by_errors(beam, k) = by.by_mean + 2 * (known + error) * by.by_variance;
            }
            if (own_error_ == OwnError::noise) {
                by_errors(s * streams, k) -= common * heard.against_common.by_mean;
                by_errors(s * streams + k + 1, k) -= own * heard.against_own.by_mean;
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
    const VectorXd power_price = (own.sum() + common.sum()) / subbands *
                                 power_slopes_.cwiseMax(least_antenna_price * power_slopes_.mean());
    prices_.update(power_price, own, common);
}

} // namespace gr::fddmimo
