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
    correction_ = calibration.receive_correction(cell, cell.freq_hz()).transpose();
    const int shift_step = cell.num_devices > cell.srs_comb ? cell.srs(cell.srs_comb).cyclic_shift
                                                            : num_cyclic_shifts(cell.srs_comb);
    const double shift_delay_s = shift_step / (num_cyclic_shifts(cell.srs_comb) * cell.srs_comb *
                                               cell.subcarrier_spacing_hz);
    min_delay_s_ = -window_advance(cell) / cell.sample_rate_hz();
    max_delay_s_ = std::min(cell.cyclic_prefix(srs_symbol) / cell.sample_rate_hz(),
                            min_delay_s_ + window_fill * shift_delay_s);
    for (int offset = 0; offset < std::min(cell.srs_comb, cell.num_devices); ++offset)
        combs_.push_back(make_comb(offset));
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

SrsSeparator::Comb SrsSeparator::make_comb(int offset) const
{
    Comb comb;
    for (int device = offset; device < cell_.num_devices; device += cell_.srs_comb)
        comb.devices.push_back(device);

    const Index length = srs_of(cell_, offset, 0).values.size();
    const double step_hz = cell_.srs_comb * cell_.subcarrier_spacing_hz;
    const double resolved = (max_delay_s_ - min_delay_s_) * step_hz * length;
    const Index width = static_cast<Index>(delay_oversampling * resolved) + 5;
    const VectorXd delays_s = VectorXd::LinSpaced(width, min_delay_s_, max_delay_s_);
    const VectorXd phases = VectorXd::LinSpaced(length, 0, -two_pi * step_hz * (length - 1));
    const MatrixXcd window = (phases * delays_s.transpose()).unaryExpr(&phasor);

    comb.basis.resize(length, width * comb.devices.size());
    for (std::size_t i = 0; i < comb.devices.size(); ++i)
        comb.basis.middleCols(i * width, width) =
            shift_ramp(comb.devices[i], length).asDiagonal() * window;

    const MatrixXcd gram = adjoint_product(comb.basis, comb.basis);
    const double ridge = comb.devices.size() < crowded_devices ? deep_ridge : crowded_ridge;
    const MatrixXcd inverse =
        invert_positive(gram + ridge * length * MatrixXcd::Identity(gram.rows(), gram.cols()));
    comb.fitter = product(comb.basis, plain(inverse));
    for (std::size_t i = 0; i < comb.devices.size(); ++i)
        comb.crosstalk.push_back(crosstalk_of(gram, inverse, i * width, width));
    // For the fit's projector P, noise leaves ‖I - P‖² = length - 2 tr P + tr P².
    const MatrixXcd projector = adjoint_product(comb.fitter, comb.basis);
    comb.noise_dims = length - 2 * projector.trace().real() + projector.squaredNorm();
    require(comb.noise_dims >= 1, "num_prb = ", cell_.num_prb, " is too narrow to separate ",
            cell_.num_devices, " devices on comb ", cell_.srs_comb);

    const Eigen::VectorXi subcarriers = srs_of(cell_, offset, 0).subcarriers;
    for (Index element = 0; element < length; ++element)
        if (std::abs(subcarriers[element] - cell_.num_subcarriers() / 2) <= spur_reach)
            comb.near_carrier.push_back(element);
    comb.spur_traces =
        MatrixXcd::Identity(length, length)(Eigen::all, comb.near_carrier) -
        product(comb.basis, adjoint(MatrixXcd(comb.fitter(comb.near_carrier, Eigen::all))));
    return comb;
}

/// Fits spurs one at a time, for as long as the next stands out from the noise.
void SrsSeparator::remove_spurs(const Comb& comb, MatrixXcd& coefficients, MatrixXcd& unexplained)
{
    const double antennas = unexplained.cols();
    const double threshold = antennas + 6 * std::sqrt(antennas) + 10; // chance passes it 1 in 10^7
    const VectorXd trace_energies = comb.spur_traces.colwise().squaredNorm();
    for (int round = 0; round < max_spurs; ++round) {
        const MatrixXcd matches = adjoint_product(comb.spur_traces, unexplained);
        Index best = 0;
        const double energy =
            matches.rowwise().squaredNorm().cwiseQuotient(trace_energies).maxCoeff(&best);
        const double noise_var = (unexplained.squaredNorm() - energy) / comb.noise_dims / antennas;
        if (!(energy > threshold * noise_var) || comb.noise_dims < 2 * max_spurs)
            return;
        const Eigen::RowVectorXcd spur = matches.row(best) / trace_energies[best];
        unexplained -= comb.spur_traces.col(best) * spur;
        coefficients -= comb.fitter.row(comb.near_carrier[best]).adjoint() * spur;
    }
}

std::vector<Sounding> SrsSeparator::separate(MatrixXcd received, std::int64_t slot) const
{
    require(received.rows() == cell_.num_subcarriers() && received.cols() == cell_.num_antennas,
            "the sounding symbol must have ", cell_.num_antennas, " antennas and ",
            cell_.num_subcarriers(), " subcarriers, not ", received.cols(), " and ",
            received.rows());
    require(received.allFinite(), "the sounding symbol holds NaN or infinite samples");
    require(slot >= 0, "slot must not be negative, but is ", slot);

    received.array() *= correction_.array();
    std::vector<Sounding> soundings(cell_.num_devices);
    double noise_energy = 0, noise_dims = 0;
    std::vector<Crosstalk> crosstalk(cell_.num_devices);
    for (const Comb& comb : combs_) {
        // The first device of a comb has no cyclic shift, so its sequence is the common base.
        const SrsSymbol base = srs_of(cell_, comb.devices.front(), slot);
        const MatrixXcd mixed =
            base.values.conjugate().asDiagonal() * received(base.subcarriers, Eigen::all);
        MatrixXcd coefficients = adjoint_product(comb.fitter, mixed);
        MatrixXcd unexplained = mixed - product(comb.basis, plain(coefficients));
        remove_spurs(comb, coefficients, unexplained);
        noise_energy += unexplained.squaredNorm();
        noise_dims += comb.noise_dims * cell_.num_antennas;

        const Index width = comb.basis.cols() / comb.devices.size();
        const double power = real_dot(mixed, mixed) / mixed.size();
        for (std::size_t i = 0; i < comb.devices.size(); ++i) {
            MatrixXcd own = unexplained;
            add_product(comb.basis.middleCols(i * width, width),
                        plain(coefficients.middleRows(i * width, width)), own);
            crosstalk[comb.devices[i]] = {comb.crosstalk[i].noise_gain,
                                          comb.crosstalk[i].leakage * power};
            Sounding& sounding = soundings[comb.devices[i]];
            sounding.H =
                own.transpose() * shift_ramp(comb.devices[i], own.rows()).conjugate().asDiagonal();
            sounding.freq_hz =
                base.subcarriers.unaryExpr([&](int index) { return cell_.subcarrier_hz(index); });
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
