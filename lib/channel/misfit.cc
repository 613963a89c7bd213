// SPDX-License-Identifier: GPL-3.0-or-later
// Rays that share a delay spoil a plane wave's amplitudes about as much as its phases. Antennas in
// the wrong place, or chains out of calibration, spoil the phases alone.
#include "channel/misfit.h"

#include "channel/direction_scan.h"
#include "math/products.h"

#include <algorithm>

namespace gr::fddmimo {
namespace {

constexpr double amplitude_ripple = 0.01;    // of the energy: what the best of chains leave
constexpr double faintest_tap = 0.05;        // of the strongest path's power
constexpr Index least_antennas_to_split = 8; // halves of fewer would fit any amplitudes

/// The ratio of phase misfit to amplitude misfit is taken as log-normal. These fit rooms, cities
/// and CDL-C on the one hand, and panels taken for lines and random chain phases on the other.
constexpr double natural_ratio = 1.5, faulty_ratio = 12, faulty_log_deviation = 1.3;
/// So that one tap which is plane by luck cannot cancel the others in the mean of the logarithms.
constexpr double least_tap_ratio = natural_ratio / 5;

/// Its square is a part that the channels differ by, and one that falls with the phases measured.
double natural_log_deviation(double free_phases)
{
    constexpr double channel_var = 0.3, var_of_one_phase = 2.3;
    return std::sqrt(channel_var + var_of_one_phase / free_phases);
}

/// No one device, which may stand too near or be lucky in its direction, outweighs the others.
constexpr double most_against = -1.5, most_for = 4, convincing = 2.5;

/// The energy that a wave of even amplitude would leave, for each degree of freedom, if the
/// amplitude may be another in each half or on every other antenna: two polarisations that were
/// taken for one differ so.
double amplitude_misfit(const Aperture& aperture, const VectorXd& amplitudes)
{
    const auto about_mean = [](const auto& part) {
        return (part.array() - part.mean()).square().sum();
    };
    double whole = 0, halves = 0, alternate = 0;
    for (const Aperture::Group& group : aperture.groups()) {
        const auto own = amplitudes.segment(group.first, group.size);
        const Index half = group.size / 2, rest = group.size - half;
        whole += about_mean(own);
        if (group.size < least_antennas_to_split) {
            halves = alternate = amplitudes.squaredNorm();
            continue;
        }
        halves += about_mean(own.head(half)) + about_mean(own.tail(rest));
        alternate +=
            about_mean(own(Eigen::seqN(0, rest, 2))) + about_mean(own(Eigen::seqN(1, half, 2)));
    }
    const double size = aperture.size(), groups = aperture.groups().size();
    return std::min(whole / (size - groups),
                    std::min(halves, alternate) / std::max(size - 2 * groups, 1.0));
}

/// The energy that the best plane wave leaves, beyond what any wave of even amplitude must.
double phase_misfit(const Aperture& aperture, DirectionScan& directions, const VectorXcd& tap)
{
    directions.scan(tap.cast<Sample>().transpose().eval());
    const Eigen::RowVector2d sines = directions.peak().sines;
    const VectorXcd wave = aperture.wavefronts(sines).col(0);
    double misfit = 0;
    for (const auto& [first, size, polarisation] : aperture.groups())
        misfit += (square(tap.segment(first, size).cwiseAbs2().cwiseSqrt().sum()) -
                   std::norm(wave.segment(first, size).dot(tap.segment(first, size)))) /
                  size;
    return misfit;
}

/// [antenna, tap]: the samples at the strong paths' delays, one for each that the band resolves.
MatrixXcd strong_taps(const PanelFit& panel)
{
    const Axis& subcarriers = panel.measurement.subcarriers;
    const VectorXd steps = panel.pursuit.fit.delay_steps();
    Eigen::ArrayXd powers = panel.pursuit.fit.gains().rowwise().squaredNorm();
    std::vector<Index> chosen;
    const double least = faintest_tap * powers.maxCoeff();
    while (powers.maxCoeff() > least) {
        Index strongest = 0;
        powers.maxCoeff(&strongest);
        chosen.push_back(strongest);
        powers *=
            ((steps.array() - steps[strongest]).abs() * subcarriers.span() > two_pi).cast<double>();
    }
    return product(panel.measurement.samples, conjugated(subcarriers.ramps(steps(chosen))));
}

double log_density(double value, double median, double log_deviation)
{
    return -square(std::log(value / median) / log_deviation) / 2 - std::log(log_deviation);
}

} // namespace

Misfit wavefront_misfit(const std::vector<PanelFit>& panels)
{
    double energy = 0, bent = 0, log_ratio = 0, deviation = 0;
    for (const PanelFit& panel : panels) {
        const Aperture& aperture = panel.measurement.aperture;
        const double free_phases = static_cast<double>(aperture.size()) - aperture.groups().size() -
                                   (aperture.side(0).span > 0) - (aperture.side(1).span > 0);
        if (free_phases < 1 || panel.pursuit.fit.size() == 0)
            continue;
        DirectionScan directions(aperture);
        const MatrixXcd taps = strong_taps(panel);
        for (const auto& tap : taps.colwise()) {
            const VectorXcd unit = tap.normalized();
            const double phases = phase_misfit(aperture, directions, unit);
            const double ratio = phases / free_phases /
                                 (amplitude_misfit(aperture, unit.cwiseAbs2().cwiseSqrt()) +
                                  amplitude_ripple / aperture.size());
            const double weight =
                square(panel.measurement.scale / panels[0].measurement.scale) * tap.squaredNorm();
            energy += weight;
            bent += weight * phases;
            log_ratio += weight * std::log(std::max(ratio, least_tap_ratio));
            deviation += weight * natural_log_deviation(free_phases);
        }
    }
    if (!(energy > 0))
        return {};
    // Below the natural ratio the wider law would win again, though nothing is amiss.
    const double ratio = std::max(std::exp(log_ratio / energy), natural_ratio / 2);
    const double evidence = log_density(ratio, faulty_ratio, faulty_log_deviation) -
                            log_density(ratio, natural_ratio, deviation / energy);
    return {std::clamp(evidence, most_against, most_for), std::max(0.0, bent / energy)};
}

bool is_convincing(double evidence)
{
    return evidence > convincing;
}

bool geometry_misfits(const std::vector<PathEstimate>& devices)
{
    double evidence = 0;
    for (const PathEstimate& device : devices)
        evidence += device.looks_uncalibrated && device.misfit_evidence == 0
                        ? most_for
                        : device.misfit_evidence;
    return is_convincing(evidence);
}

} // namespace gr::fddmimo
