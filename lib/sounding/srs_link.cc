// SPDX-License-Identifier: GPL-3.0-or-later
#include "sounding/srs_link.h"

#include "cell/ofdm.h"
#include "math/require.h"
#include "sounding/srs_tables.h"

namespace gr::fddmimo {
namespace {

constexpr double window_fill = 0.75; // of the delay between two cyclic shifts in use
constexpr int spur_reach = 8;        // subcarriers, for carriers up to 20 ppm off at 6 GHz
constexpr int max_spurs = 8; // on one comb, since a tone between subcarriers spreads over several

SrsSymbol srs_of(const Cell& cell, int device, std::int64_t slot)
{
    return generate_srs(cell.srs(device), static_cast<int>(slot % cell.slots_per_frame())).front();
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
    const SrsSymbol srs = srs_of(cell, device, slot);
    Eigen::VectorXcf symbol = Eigen::VectorXcf::Zero(cell.num_subcarriers());
    symbol(srs.subcarriers) = srs.values.cast<std::complex<float>>();
    return symbol;
}

SrsSeparator::SrsSeparator(const Cell& cell, const Calibration& calibration) : cell_(cell)
{
    cell.validate();
    const int shift_step = cell.num_devices > cell.srs_comb ? cell.srs(cell.srs_comb).cyclic_shift
                                                            : num_cyclic_shifts(cell.srs_comb);
    const double shift_delay_s = shift_step / (num_cyclic_shifts(cell.srs_comb) * cell.srs_comb *
                                               cell.subcarrier_spacing_hz);
    min_delay_s_ = -window_advance(cell) / cell.sample_rate_hz();
    max_delay_s_ = std::min(cell.cyclic_prefix(srs_symbol) / cell.sample_rate_hz(),
                            min_delay_s_ + window_fill * shift_delay_s);
    for (int offset = 0; offset < std::min(cell.srs_comb, cell.num_devices); ++offset)
        combs_.push_back(make_comb(offset, calibration));
}

VectorXcd SrsSeparator::shift_ramp(int device, Index length) const
{
    const double step = two_pi * cell_.srs(device).cyclic_shift / num_cyclic_shifts(cell_.srs_comb);
    return VectorXd::LinSpaced(length, 0, step * (length - 1)).unaryExpr(&phasor);
}

SrsSeparator::Comb SrsSeparator::make_comb(int offset, const Calibration& calibration) const
{
    Comb comb;
    for (int device = offset; device < cell_.num_devices; device += cell_.srs_comb)
        comb.devices.push_back(device);

    comb.subcarriers = srs_of(cell_, offset, 0).subcarriers;
    comb.correction = calibration.receive_correction(cell_, cell_.freq_hz()(comb.subcarriers))
                          .transpose()
                          .cast<Sample>();
    // The first device of a comb has no cyclic shift, so its sequence is the common base.
    comb.unspreading.resize(comb.subcarriers.size(), cell_.slots_per_frame());
    for (int slot = 0; slot < cell_.slots_per_frame(); ++slot)
        comb.unspreading.col(slot) = srs_of(cell_, offset, slot).values.conjugate().cast<Sample>();
    comb.unshifts.resize(comb.subcarriers.size(), comb.devices.size());
    for (std::size_t i = 0; i < comb.devices.size(); ++i)
        comb.unshifts.col(i) =
            shift_ramp(comb.devices[i], comb.subcarriers.size()).conjugate().cast<Sample>();
    comb.windows = windows_for(comb);
    require(comb.windows->noise_dims() >= 1, "num_prb = ", cell_.num_prb,
            " is too narrow to separate ", cell_.num_devices, " devices on comb ", cell_.srs_comb);
    trace_spurs(comb);
    return comb;
}

std::shared_ptr<const DelayWindows> SrsSeparator::windows_for(const Comb& comb) const
{
    if (!combs_.empty() && combs_.back().devices.size() == comb.devices.size())
        return combs_.back().windows;
    const double step_hz = cell_.srs_comb * cell_.subcarrier_spacing_hz;
    std::vector<int> shifts;
    for (const int device : comb.devices)
        shifts.push_back(cell_.srs(device).cyclic_shift);
    return std::make_shared<DelayWindows>(
        DelayWindows::Shape{comb.subcarriers.size(), min_delay_s_ * step_hz, max_delay_s_ * step_hz,
                            shifts, num_cyclic_shifts(cell_.srs_comb)});
}

void SrsSeparator::trace_spurs(Comb& comb) const
{
    const Index length = comb.subcarriers.size();
    for (Index element = 0; element < length; ++element)
        if (std::abs(comb.subcarriers[element] - cell_.num_subcarriers() / 2) <= spur_reach)
            comb.near_carrier.push_back(element);
    const MatrixXcf spurs = MatrixXcf::Identity(length, length)(Eigen::all, comb.near_carrier);
    comb.spur_traces = less_fits(spurs, comb.windows->fit(spurs));
    comb.spur_matcher = comb.spur_traces.adjoint();
}

MatrixXcf SrsSeparator::unspread(const Comb& comb, const MatrixXcf& received,
                                 std::int64_t slot) const
{
    MatrixXcf mixed = scale_rows(comb.unspreading.col(slot % cell_.slots_per_frame()),
                                 received(comb.subcarriers, Eigen::all));
    multiply(mixed.data(), comb.correction.data(), mixed.data(), mixed.size());
    return mixed;
}

/// Fits spurs one at a time, for as long as the next stands out from the noise.
bool SrsSeparator::remove_spurs(const Comb& comb, MatrixXcf& mixed, MatrixXcf& unexplained)
{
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

std::vector<Sounding> SrsSeparator::separate(const MatrixXcf& received, std::int64_t slot) const
{
    require(received.rows() == cell_.num_subcarriers() && received.cols() == cell_.num_antennas,
            "the sounding symbol must have ", cell_.num_antennas, " antennas and ",
            cell_.num_subcarriers(), " subcarriers, not ", received.cols(), " and ",
            received.rows());
    require(std::isfinite(energy_of(received)),
            "the sounding symbol holds NaN, infinite or vast samples");
    require(slot >= 0, "slot must not be negative, but is ", slot);

    std::vector<Sounding> soundings(cell_.num_devices);
    double noise_energy = 0, noise_dims = 0;
    std::vector<DelayWindows::Crosstalk> crosstalk(cell_.num_devices);
    for (const Comb& comb : combs_) {
        MatrixXcf mixed = unspread(comb, received, slot);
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
    for (int device = 0; device < cell_.num_devices; ++device) {
        Sounding& sounding = soundings[device];
        sounding.carrier_hz = cell_.uplink_hz;
        sounding.antenna_spacing_m = cell_.spacing_m();
        sounding.array = cell_.array;
        sounding.noise_var =
            crosstalk[device].noise_gain * noise_energy / noise_dims + crosstalk[device].leakage;
        sounding.min_delay_s = min_delay_s_;
        sounding.max_delay_s = max_delay_s_;
    }
    return soundings;
}

} // namespace gr::fddmimo
