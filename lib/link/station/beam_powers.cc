// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/station/beam_powers.h"

#include "math/require.h"

namespace gr::fddmimo {
namespace {

/// By which one group's power differs from what was expected, as that of a Rayleigh channel does.
constexpr double group_fading_db = 5.6;

// Where only rates are known, a stream counts as sent in the groups that have this part of its mean
// power. The other two keep the SINRs finite, whatever the rates.
constexpr double least_power_in_use = 0.1, least_band_in_use = 1e-3, most_bits = 20;

template <typename Matrix>
bool has_shape(const std::vector<Matrix>& matrices, int count, Index rows, Index columns)
{
    return static_cast<int>(matrices.size()) == count &&
           std::all_of(matrices.begin(), matrices.end(), [&](const Matrix& each) {
               return each.rows() == rows && each.cols() == columns && each.allFinite();
           });
}

} // namespace

BeamPowers::BeamPowers(const ResourceGroups& groups, int num_devices)
    : groups_(&groups), served_(Eigen::VectorXi::Zero(num_devices)),
      solo_(MatrixXd::Zero(groups.size(), num_devices))
{
}

template <typename Value>
std::vector<MatrixXd> BeamPowers::by_group(Value value) const
{
    std::vector<MatrixXd> means(groups_->size());
    for (const ResourceGroups::Piece& piece : groups_->pieces()) {
        const MatrixXd part = value(piece.subband) * piece.width / groups_->width(piece.group);
        MatrixXd& mean = means[piece.group];
        mean = mean.size() > 0 ? MatrixXd(mean + part) : part;
    }
    return means;
}

BeamPowers::BeamPowers(const ResourceGroups& groups, const Cell& cell, const Precoding& precoding,
                       const std::optional<Forecast>& forecast)
    : BeamPowers(groups, cell.num_devices)
{
    const int count = cell.num_devices;
    require(precoding.private_rate.size() == count && precoding.private_rate.allFinite() &&
                std::isfinite(precoding.common_rate),
            "the message needs a finite common_rate, and a private_rate for each of ", count,
            " devices");
    if (precoding.weights.empty()) {
        sent_.assign(groups.size(), MatrixXd::Constant(1, count + 1, 1.0 / (count + 1)));
    } else {
        require(has_shape(precoding.weights, cell.num_subbands, cell.num_antennas, count + 1),
                "weights must be finite, with shape [", cell.num_subbands, ", ", cell.num_antennas,
                ", ", count + 1, "]");
        sent_ = by_group([&](int s) { return precoding.weights[s].cwiseAbs2().eval(); });
    }
    if (forecast)
        take_forecast(cell, *forecast);
    else
        take_rates(precoding);
}

void BeamPowers::take_forecast(const Cell& cell, const Forecast& forecast)
{
    const int count = cell.num_devices, subbands = cell.num_subbands;
    require(has_shape(forecast.received_power, subbands, count, count + 1) &&
                has_shape(forecast.solo_weights, subbands, cell.num_antennas, count) &&
                has_shape(std::vector{forecast.solo_power}, 1, subbands, count) &&
                forecast.served.size() == count,
            "the forecast does not fit the cell");
    served_ = forecast.served;
    max_antenna_power_ = forecast.max_antenna_power;
    received_ = by_group([&](int s) { return forecast.received_power[s].cwiseAbs().eval(); });
    solo_sent_ = by_group([&](int s) { return forecast.solo_weights[s].cwiseAbs2().eval(); });
    const auto solo = by_group([&](int s) { return forecast.solo_power.row(s).cwiseAbs().eval(); });
    for (int group = 0; group < groups_->size(); ++group)
        solo_.row(group) = solo[group];
}

/// Powers that give those rates against a noise of 1, in the groups where each stream is sent.
void BeamPowers::take_rates(const Precoding& precoding)
{
    const Index count = served_.size();
    MatrixXd sent(groups_->size(), count + 1);
    for (int group = 0; group < groups_->size(); ++group)
        sent.row(group) = sent_[group].colwise().sum();
    const auto sinrs = [&](Index column, double rate) {
        const PerGroup is_on =
            (sent.col(column).array() > least_power_in_use * sent.col(column).mean())
                .cast<double>();
        const double bits =
            std::clamp(rate / std::max(is_on.mean(), least_band_in_use), 0.0, most_bits);
        return PerGroup(is_on * (std::exp2(bits) - 1));
    };
    const PerGroup common = sinrs(0, precoding.common_rate);
    received_.assign(groups_->size(), MatrixXd::Zero(count, count + 1));
    for (Index k = 0; k < count; ++k) {
        served_[k] = precoding.private_rate[k] > 0 || precoding.common_rate > 0;
        const PerGroup own = sinrs(k + 1, precoding.private_rate[k]);
        for (int group = 0; group < groups_->size(); ++group) {
            received_[group](k, k + 1) = own[group];
            received_[group](k, 0) = common[group] * (1 + own[group]);
        }
    }
}

Exposure BeamPowers::exposure(int device, const Stream& wanted,
                              const std::vector<Stream>& all) const
{
    const int count = count_bits(wanted.groups);
    const PerGroup zeros = PerGroup::Zero(count);
    const Exposure::Kind kind = wanted.is_solo       ? Exposure::solo
                                : wanted.is_common() ? Exposure::common
                                                     : Exposure::own;
    Exposure exposure{kind, zeros, zeros, zeros, zeros};
    for (int group = 0, place = 0; group < groups_->size(); ++group) {
        if (!has_bit(wanted.groups, group))
            continue;
        exposure.shares[place] = groups_->width(group);
        exposure.signal[place] =
            wanted.power *
            (wanted.is_solo ? solo_(group, device) : received_[group](device, wanted.column()));
        for (const Stream& other : all) {
            // The common stream is cancelled before any other is decoded.
            if (!has_bit(other.groups, group) || other.is_common() || other.device == wanted.device)
                continue;
            PerGroup& interference =
                other.device == device ? exposure.own_stream : exposure.leakage;
            interference[place] += other.power * received_[group](device, other.column());
        }
        ++place;
    }
    exposure.shares /= exposure.shares.sum();
    // The mean of n groups out of N differs from the band's by the deviation of one · √(1/n - 1/N).
    // A joint stream keeps its groups, whose fading is then learnt with the rest.
    if (wanted.is_solo)
        exposure.fading_db = group_fading_db * std::sqrt(1.0 / count - 1.0 / groups_->size());
    return exposure;
}

double BeamPowers::load(const std::vector<Stream>& streams) const
{
    if (streams.empty())
        return 0;
    VectorXd antennas = VectorXd::Zero(sent_[0].rows());
    for (const Stream& stream : streams)
        for (int group = 0; group < groups_->size(); ++group)
            if (has_bit(stream.groups, group))
                antennas += stream.power * groups_->width(group) *
                            (stream.is_solo ? solo_sent_[group].col(stream.device)
                                            : sent_[group].col(stream.column()));
    antennas /= groups_->width_of(groups_->all());
    return std::max(antennas.sum(), antennas.maxCoeff() / max_antenna_power_.value_or(1));
}

} // namespace gr::fddmimo
