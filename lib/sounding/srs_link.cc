// SPDX-License-Identifier: GPL-3.0-or-later
#include "sounding/srs_link.h"

#include "common/linalg.h"
#include "common/products.h"
#include "common/require.h"
#include "sounding/ofdm.h"
#include "sounding/srs_tables.h"

namespace gr::fddmimo {
namespace {

constexpr double window_fill = 0.75;       // of the delay between two cyclic shifts in use
constexpr double delay_oversampling = 1.5; // of the basis
// The ridge sets how deeply the other devices are removed. Near the band's edges, close windows
// can hardly be told apart, and a deep fit there would amplify the noise a thousandfold.
constexpr double deep_ridge = 1e-6, crowded_ridge = 3e-4;
constexpr std::size_t crowded_devices = 3; // on one comb
constexpr int spur_reach = 8;              // subcarriers, for carriers up to 20 ppm off at 6 GHz
constexpr int max_spurs = 8; // on one comb, since a tone between subcarriers spreads over several

SrsSymbol srs_of(const Cell& cell, int device, std::int64_t slot)
{
    return generate_srs(cell.srs(device), static_cast<int>(slot % cell.slots_per_frame())).front();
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

SrsSeparator::Crosstalk SrsSeparator::crosstalk_of(const MatrixXcd& gram, const MatrixXcd& inverse,
                                                   Index first, Index width)
{
    // A matched filter for each of the window's delays sees `taps` · basis^H · received.
    MatrixXcd with_others = gram.middleRows(first, width);
    with_others.middleCols(first, width).setZero();
    MatrixXcd taps = -product(with_others, plain(inverse));
    taps.middleCols(first, width).diagonal().array() += 1;
    MatrixXcd responses = product(taps, plain(gram));
    const double total = width * gram(0, 0).real(), noise_gain = real_dot(responses, taps) / total;
    responses.middleCols(first, width) -= gram.block(first, first, width, width);
    return {std::max(noise_gain, 1.0), responses.squaredNorm() / total / gram.rows()};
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
    make_fit(comb);
    return comb;
}

void SrsSeparator::make_fit(Comb& comb) const
{
    const Index length = comb.subcarriers.size();
    const double step_hz = cell_.srs_comb * cell_.subcarrier_spacing_hz;
    const double resolved = (max_delay_s_ - min_delay_s_) * step_hz * length;
    const Index width = static_cast<Index>(delay_oversampling * resolved) + 5;
    const VectorXd delays_s = VectorXd::LinSpaced(width, min_delay_s_, max_delay_s_);
    const VectorXd phases = VectorXd::LinSpaced(length, 0, -two_pi * step_hz * (length - 1));
    const MatrixXcd window = (phases * delays_s.transpose()).unaryExpr(&phasor);

    MatrixXcd basis(length, width * comb.devices.size());
    comb.shifts.resize(length, comb.devices.size());
    for (std::size_t i = 0; i < comb.devices.size(); ++i) {
        const VectorXcd shift = shift_ramp(comb.devices[i], length);
        basis.middleCols(i * width, width) = shift.asDiagonal() * window;
        comb.shifts.col(i) = shift.cast<Sample>();
    }

    const MatrixXcd gram = adjoint_product(basis, basis);
    const double ridge = comb.devices.size() < crowded_devices ? deep_ridge : crowded_ridge;
    const MatrixXcd inverse =
        invert_positive(gram + ridge * length * MatrixXcd::Identity(gram.rows(), gram.cols()));
    const MatrixXcd fitter = product(basis, plain(inverse));
    for (std::size_t i = 0; i < comb.devices.size(); ++i)
        comb.crosstalk.push_back(crosstalk_of(gram, inverse, i * width, width));
    // For the fit's projector P, noise leaves ‖I - P‖² = length - 2 tr P + tr P².
    const MatrixXcd projector = adjoint_product(fitter, basis);
    comb.noise_dims = length - 2 * projector.trace().real() + projector.squaredNorm();
    require(comb.noise_dims >= 1, "num_prb = ", cell_.num_prb, " is too narrow to separate ",
            cell_.num_devices, " devices on comb ", cell_.srs_comb);

    for (Index element = 0; element < length; ++element)
        if (std::abs(comb.subcarriers[element] - cell_.num_subcarriers() / 2) <= spur_reach)
            comb.near_carrier.push_back(element);
    const MatrixXcd spur_traces =
        MatrixXcd::Identity(length, length)(Eigen::all, comb.near_carrier) -
        product(basis, adjoint(MatrixXcd(fitter(comb.near_carrier, Eigen::all))));
    comb.spur_traces = spur_traces.cast<Sample>();
    comb.spur_matcher = comb.spur_traces.adjoint();
    comb.basis = basis.cast<Sample>();
    comb.fitter = fitter.adjoint().cast<Sample>();
}

MatrixXcf SrsSeparator::unspread(const Comb& comb, const MatrixXcf& received,
                                 std::int64_t slot) const
{
    MatrixXcf mixed = scale_rows(comb.unspreading.col(slot % cell_.slots_per_frame()),
                                 received(comb.subcarriers, Eigen::all));
    multiply(mixed.data(), comb.correction.data(), mixed.data(), mixed.size());
    return mixed;
}

std::vector<MatrixXcf> SrsSeparator::fit_windows(const Comb& comb, const MatrixXcf& mixed)
{
    const MatrixXcf coefficients = sample_product(comb.fitter, mixed);
    const Index width = comb.basis.cols() / comb.devices.size();
    std::vector<MatrixXcf> fits;
    for (std::size_t i = 0; i < comb.devices.size(); ++i)
        fits.push_back(sample_product(comb.basis.middleCols(i * width, width),
                                      coefficients.middleRows(i * width, width)));
    return fits;
}

/// Fits spurs one at a time, for as long as the next stands out from the noise.
bool SrsSeparator::remove_spurs(const Comb& comb, MatrixXcf& mixed, MatrixXcf& unexplained)
{
    const double antennas = unexplained.cols();
    const double threshold = antennas + 6 * std::sqrt(antennas) + 10; // chance passes it 1 in 10^7
    const Eigen::VectorXf trace_energies = comb.spur_traces.colwise().squaredNorm();
    for (int round = 0; round < max_spurs; ++round) {
        const MatrixXcf matches = sample_product(comb.spur_matcher, unexplained);
        Index best = 0;
        const double energy =
            matches.rowwise().squaredNorm().cwiseQuotient(trace_energies).maxCoeff(&best);
        const double noise_var = (energy_of(unexplained) - energy) / comb.noise_dims / antennas;
        if (!(energy > threshold * noise_var) || comb.noise_dims < 2 * max_spurs)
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
            "the sounding symbol holds NaN or infinite samples");
    require(slot >= 0, "slot must not be negative, but is ", slot);

    std::vector<Sounding> soundings(cell_.num_devices);
    double noise_energy = 0, noise_dims = 0;
    std::vector<Crosstalk> crosstalk(cell_.num_devices);
    for (const Comb& comb : combs_) {
        MatrixXcf mixed = unspread(comb, received, slot), unexplained = mixed;
        const double power = energy_of(mixed) / mixed.size();
        std::vector<MatrixXcf> fits = fit_windows(comb, mixed);
        for (const MatrixXcf& fit : fits)
            unexplained -= fit;
        if (remove_spurs(comb, mixed, unexplained))
            fits = fit_windows(comb, mixed);
        noise_energy += energy_of(unexplained);
        noise_dims += comb.noise_dims * cell_.num_antennas;

        for (std::size_t i = 0; i < comb.devices.size(); ++i) {
            crosstalk[comb.devices[i]] = {comb.crosstalk[i].noise_gain,
                                          comb.crosstalk[i].leakage * power};
            Sounding& sounding = soundings[comb.devices[i]];
            fits[i] += unexplained;
            sounding.H =
                scale_rows(comb.shifts.col(i).conjugate(), fits[i]).transpose().cast<Complex>();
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
