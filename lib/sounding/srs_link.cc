// SPDX-License-Identifier: GPL-3.0-or-later
#include "sounding/srs_link.h"

#include "cell/ofdm.h"
#include "math/require.h"
#include "sounding/srs_tables.h"

#include <algorithm>

namespace gr::fddmimo {
namespace {

constexpr double window_fill = 0.75; // of the delay between two cyclic shifts in use
constexpr int spur_reach = 8;        // subcarriers, for carriers up to 20 ppm off at 6 GHz
constexpr int max_spurs = 8; // on one comb, since a tone between subcarriers spreads over several

int first_symbol_of(const SrsConfig& config)
{
    return symbols_per_slot - 1 - config.start_position;
}

SrsSymbol srs_of(const SrsPort& port, int slot_in_frame, int symbol)
{
    const int place = port.port * port.config.num_symbols + symbol - first_symbol_of(port.config);
    return generate_srs(port.config, slot_in_frame).at(place);
}

std::vector<SrsPort> ports_of(const Cell& cell)
{
    cell.validate();
    std::vector<SrsPort> ports;
    for (int device = 0; device < cell.num_devices; ++device)
        ports.push_back({cell.srs(device)});
    return ports;
}

/// Without hopping, only the sequence's group matters, of which there are 30.
bool share_base_sequence(const SrsConfig& one, const SrsConfig& other)
{
    const int apart = one.sequence_id - other.sequence_id;
    return one.hopping == other.hopping && (one.hopping == "neither" ? apart % 30 : apart) == 0;
}

MatrixXcf less_fits(MatrixXcf mixed, const std::vector<MatrixXcf>& fits)
{
    for (const MatrixXcf& fit : fits)
        mixed -= fit;
    return mixed;
}

} // namespace

Eigen::VectorXcf sounding_symbol(const Cell& cell, int device, std::int64_t slot)
{
    const SrsSymbol srs =
        srs_of({cell.srs(device)}, static_cast<int>(slot % cell.slots_per_frame()), srs_symbol);
    Eigen::VectorXcf symbol = Eigen::VectorXcf::Zero(cell.num_subcarriers());
    symbol(srs.subcarriers) = srs.values.cast<std::complex<float>>();
    return symbol;
}

SrsSeparator::SrsSeparator(const Cell& cell, const Calibration& calibration)
    : SrsSeparator(cell, calibration, ports_of(cell))
{
}

SrsSeparator::SrsSeparator(const Cell& cell, const Calibration& calibration,
                           std::vector<SrsPort> ports)
    : cell_(cell), ports_(std::move(ports))
{
    cell.validate();
    for (const auto& [config, port] : ports_) {
        require_between("port", port, 0, config.num_ports - 1);
        first_symbol_ = std::max(first_symbol_, first_symbol_of(config));
        end_symbol_ = std::min(end_symbol_, first_symbol_of(config) + config.num_symbols);
    }
    require(!ports_.empty() && first_symbol_ < end_symbol_, "the ports share no symbol");
    for (std::size_t device = 0; device < ports_.size(); ++device)
        join_comb(static_cast<int>(device));

    min_delay_s_ = -window_advance(cell) / cell.sample_rate_hz();
    max_delay_s_ = cell.cyclic_prefix(srs_symbol) / cell.sample_rate_hz();
    for (const Comb& comb : combs_)
        max_delay_s_ = std::min(max_delay_s_, min_delay_s_ + window_fill * shift_delay_s(comb));
    for (Comb& comb : combs_) {
        prepare_unspreading(comb, calibration);
        prepare_windows(comb);
        trace_spurs(comb);
    }
}

void SrsSeparator::join_comb(int device)
{
    const auto& [config, port] = ports_[device];
    const Eigen::VectorXi subcarriers = srs_of(ports_[device], 0, first_symbol_).subcarriers;
    require(subcarriers.maxCoeff() < cell_.num_subcarriers(),
            "a sounding reaches past the band of num_prb = ", cell_.num_prb);
    for (Comb& comb : combs_) {
        const SrsPort& first = ports_[comb.devices.front()];
        if (comb.subcarriers.size() != subcarriers.size() || comb.subcarriers != subcarriers ||
            !share_base_sequence(first.config, config))
            continue;
        const int num_shifts = num_cyclic_shifts(config.comb);
        const int apart = cyclic_shift_of(config, port) - cyclic_shift_of(first.config, first.port);
        comb.devices.push_back(device);
        comb.shifts.push_back((apart + num_shifts) % num_shifts);
        return;
    }
    Comb& comb = combs_.emplace_back();
    comb.devices = {device};
    comb.shifts = {0};
    comb.subcarriers = subcarriers;
}

double SrsSeparator::shift_delay_s(const Comb& comb) const
{
    const int step = ports_[comb.devices.front()].config.comb, num_shifts = num_cyclic_shifts(step);
    std::vector<int> shifts = comb.shifts;
    shifts.push_back(num_shifts);
    std::sort(shifts.begin(), shifts.end());
    int least = num_shifts;
    for (std::size_t i = 1; i < shifts.size(); ++i)
        least = std::min(least, shifts[i] - shifts[i - 1]);
    require(least > 0, "two ports send the same signal");
    return least / (num_shifts * step * cell_.subcarrier_spacing_hz);
}

void SrsSeparator::prepare_unspreading(Comb& comb, const Calibration& calibration) const
{
    const SrsPort& first = ports_[comb.devices.front()];
    const Index length = comb.subcarriers.size();
    comb.correction = calibration.receive_correction(cell_, cell_.freq_hz()(comb.subcarriers))
                          .transpose()
                          .cast<Sample>();
    comb.unspreading.resize(length, cell_.slots_per_frame() * (end_symbol_ - first_symbol_));
    for (int slot = 0; slot < cell_.slots_per_frame(); ++slot)
        for (int symbol = first_symbol_; symbol < end_symbol_; ++symbol)
            comb.unspreading.col(sequence_number(slot, symbol)) =
                (srs_of(first, slot, symbol).values.conjugate() * std::sqrt(first.config.num_ports))
                    .cast<Sample>();

    comb.unshifts.resize(length, comb.devices.size());
    for (std::size_t i = 0; i < comb.devices.size(); ++i) {
        const SrsConfig& config = ports_[comb.devices[i]].config;
        const double step = two_pi * comb.shifts[i] / num_cyclic_shifts(config.comb);
        const VectorXcd ramp =
            VectorXd::LinSpaced(length, 0, step * (length - 1)).unaryExpr(&phasor);
        // A resource's ports share its power, which is no part of the channel.
        comb.unshifts.col(i) = (ramp.conjugate() * std::sqrt(config.num_ports)).cast<Sample>();
    }
}

void SrsSeparator::prepare_windows(Comb& comb) const
{
    const int step = ports_[comb.devices.front()].config.comb;
    const double step_hz = step * cell_.subcarrier_spacing_hz;
    comb.shape = {comb.subcarriers.size(), min_delay_s_ * step_hz, max_delay_s_ * step_hz,
                  comb.shifts, num_cyclic_shifts(step)};
    // The first comb of this shape may be this one, which has no windows yet.
    const auto alike = std::find_if(combs_.begin(), combs_.end(),
                                    [&](const Comb& other) { return other.shape == comb.shape; });
    comb.windows = alike->windows ? alike->windows : std::make_shared<DelayWindows>(comb.shape);
}

void SrsSeparator::trace_spurs(Comb& comb) const
{
    const Index length = comb.subcarriers.size();
    for (Index element = 0; element < length; ++element)
        if (std::abs(comb.subcarriers[element] - cell_.num_subcarriers() / 2) <= spur_reach)
            comb.near_carrier.push_back(element);
    if (comb.near_carrier.empty())
        return;
    const MatrixXcf spurs = MatrixXcf::Identity(length, length)(Eigen::all, comb.near_carrier);
    comb.spur_traces = less_fits(spurs, comb.windows->fit(spurs));
    comb.spur_matcher = comb.spur_traces.adjoint();
}

int SrsSeparator::sequence_number(std::int64_t slot, int symbol) const
{
    require(slot >= 0, "slot must not be negative, but is ", slot);
    require_between("symbol", symbol, first_symbol_, end_symbol_ - 1);
    const int slot_in_frame = static_cast<int>(slot % cell_.slots_per_frame());
    return slot_in_frame * (end_symbol_ - first_symbol_) + symbol - first_symbol_;
}

MatrixXcf SrsSeparator::unspread(const Comb& comb, const MatrixXcf& received, std::int64_t slot,
                                 int symbol) const
{
    return scale_rows(comb.unspreading.col(sequence_number(slot, symbol)),
                      received(comb.subcarriers, Eigen::all));
}

/// Fits spurs one at a time, for as long as the next stands out from the noise.
bool SrsSeparator::remove_spurs(const Comb& comb, MatrixXcf& mixed, MatrixXcf& unexplained)
{
    if (comb.near_carrier.empty())
        return false;
    const double antennas = unexplained.cols(), noise_dims = comb.windows->noise_dims();
    const double threshold = antennas + 6 * std::sqrt(antennas) + 10; // chance passes it 1 in 10^7
    const Eigen::VectorXf trace_energies = comb.spur_traces.colwise().squaredNorm();
    for (int round = 0; round < max_spurs; ++round) {
        const MatrixXcf matches = sample_product(comb.spur_matcher, unexplained);
        Index best = 0;
        const double energy =
            matches.rowwise().squaredNorm().cwiseQuotient(trace_energies).maxCoeff(&best);
        const double noise_var = (energy_of(unexplained) - energy) / noise_dims / antennas;
        if (!(energy > threshold * noise_var) || noise_dims < 2 * max_spurs)
            return round > 0;
        const Eigen::RowVectorXcf spur = matches.row(best) / trace_energies[best];
        unexplained -= comb.spur_traces.col(best) * spur;
        mixed.row(comb.near_carrier[best]) -= spur;
    }
    return true;
}

SrsSeparator::Fit SrsSeparator::fit(const MatrixXcf& received, std::int64_t slot, int symbol) const
{
    require(received.rows() == cell_.num_subcarriers(), "the sounding symbol must have ",
            cell_.num_subcarriers(), " subcarriers, not ", received.rows());
    Fit fit;
    MatrixXcd noise_gram = MatrixXcd::Zero(received.cols(), received.cols());
    for (const Comb& comb : combs_) {
        MatrixXcf mixed = unspread(comb, received, slot, symbol);
        MatrixXcf unexplained = less_fits(mixed, comb.windows->fit(mixed));
        remove_spurs(comb, mixed, unexplained);
        fit.explained_energy += energy_of(mixed) - energy_of(unexplained);
        fit.explained_dims += mixed.rows() - comb.windows->noise_dims();
        fit.noise_energy += energy_of(unexplained);
        fit.noise_dims += comb.windows->noise_dims();
        noise_gram += sample_product(unexplained.adjoint(), unexplained).cast<Complex>();
    }
    if (noise_gram.squaredNorm() > 0)
        fit.noise_rank = square(fit.noise_energy) / noise_gram.squaredNorm();
    return fit;
}

std::vector<Sounding> SrsSeparator::separate(const MatrixXcf& received, std::int64_t slot,
                                             int symbol) const
{
    require(received.rows() == cell_.num_subcarriers() && received.cols() == cell_.num_antennas,
            "the sounding symbol must have ", cell_.num_antennas, " antennas and ",
            cell_.num_subcarriers(), " subcarriers, not ", received.cols(), " and ",
            received.rows());
    require(std::isfinite(energy_of(received)),
            "the sounding symbol holds NaN, infinite or vast samples");

    std::vector<Sounding> soundings(ports_.size());
    double noise_energy = 0, noise_dims = 0;
    std::vector<DelayWindows::Crosstalk> crosstalk(ports_.size());
    for (const Comb& comb : combs_) {
        MatrixXcf mixed = unspread(comb, received, slot, symbol);
        multiply(mixed.data(), comb.correction.data(), mixed.data(), mixed.size());
        const double power = energy_of(mixed) / mixed.size();
        std::vector<MatrixXcf> fits = comb.windows->fit(mixed);
        MatrixXcf unexplained = less_fits(mixed, fits);
        const bool had_spurs = remove_spurs(comb, mixed, unexplained);
        if (had_spurs)
            fits = comb.windows->fit(mixed);
        noise_energy += energy_of(unexplained);
        noise_dims += comb.windows->noise_dims() * cell_.num_antennas;

        for (std::size_t i = 0; i < comb.devices.size(); ++i) {
            const auto [noise_gain, leakage] = comb.windows->crosstalk(i);
            crosstalk[comb.devices[i]] = {noise_gain, leakage * power};
            Sounding& sounding = soundings[comb.devices[i]];
            fits[i] += unexplained;
            sounding.H = scale_rows(comb.unshifts.col(i), fits[i]).transpose().cast<Complex>();
            sounding.freq_hz = cell_.freq_hz()(comb.subcarriers);
        }
    }
    for (std::size_t device = 0; device < ports_.size(); ++device) {
        const auto [noise_gain, leakage] = crosstalk[device];
        Sounding& sounding = soundings[device];
        sounding.carrier_hz = cell_.uplink_hz;
        sounding.antenna_spacing_m = cell_.spacing_m();
        sounding.array = cell_.array;
        sounding.noise_var =
            (noise_gain * noise_energy / noise_dims + leakage) * ports_[device].config.num_ports;
        sounding.min_delay_s = min_delay_s_;
        sounding.max_delay_s = max_delay_s_;
    }
    return soundings;
}

} // namespace gr::fddmimo
