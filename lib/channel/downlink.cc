// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/belief.h"
#include "channel/misfit.h"
#include "channel/paper_model.h"
#include "channel/robust_model.h"
#include "channel/spatial_covariance.h"
#include "math/products.h"
#include "math/require.h"

#include <gnuradio/fddmimo/limits.h>

namespace gr::fddmimo {
namespace {

constexpr double widest_trusted_gap = 0.1; // of the uplink carrier

void require_size(Index subbands, Index devices, Index antennas)
{
    require_between("the number of subbands", subbands, 1, limits::subbands);
    require_between("the number of devices", devices, 1, limits::devices);
    require_between("the number of antennas", antennas, 1, limits::antennas);
    require(subbands * devices * antennas * antennas <= limits::covariance_entries,
            "subbands x devices x antennas^2 must be at most ", limits::covariance_entries,
            ", not ", subbands, " x ", devices, " x ", antennas, "^2");
}

int checked_antennas(const std::vector<PathEstimate>& devices, const DownlinkConfig& config)
{
    config.validate();
    require_size(config.num_subbands, devices.size(),
                 devices.empty() ? 1 : devices[0].num_antennas);
    for (const Index count : {config.device_eta.size(), config.device_doppler_hz.size()})
        require(count == 0 || count == static_cast<Index>(devices.size()),
                "there are settings for ", count, " devices, and paths for ", devices.size());
    for (const PathEstimate& device : devices) {
        device.validate();
        require(device.num_antennas == devices[0].num_antennas,
                "the devices were sounded on different arrays, of ", devices[0].num_antennas,
                " and ", device.num_antennas, " antennas");
    }
    return devices[0].num_antennas;
}

/// Calls `use(model, device)` for each device that has paths.
template <typename Robust, typename Use>
void for_each_model(const std::vector<PathEstimate>& devices, DownlinkConfig config, Use use)
{
    const bool trusts_geometry = !geometry_misfits(devices);
    for (std::size_t k = 0; k < devices.size(); ++k) {
        if (devices[k].gain.isZero(0))
            continue;
        if (config.device_eta.size() > 0)
            config.eta = config.device_eta[k];
        if (config.device_doppler_hz.size() > 0)
            config.doppler_hz = config.device_doppler_hz[k];
        if (config.model == "robust")
            use(Robust(devices[k], config, trusts_geometry), k);
        else if (config.model == "sample")
            use(SampleModel(devices[k]), k);
        else
            use(PaperModel(devices[k], config), k);
    }
}

Downlink without_paths(std::size_t num_devices, int antennas, const DownlinkConfig& config)
{
    return {std::vector<MatrixXcd>(config.num_subbands, MatrixXcd::Zero(num_devices, antennas)),
            {},
            Eigen::VectorXi::Zero(num_devices)};
}

template <typename Model>
void take_mean(const Model& model, std::size_t device, Downlink& downlink)
{
    downlink.served[device] = 1;
    for (std::size_t subband = 0; subband < downlink.channel.size(); ++subband)
        downlink.channel[subband].row(device) = model.mean(subband);
}

FactoredCovariance factors_of(const RobustCovariance& model, int)
{
    return model.factors();
}

template <typename DenseModel>
FactoredCovariance factors_of(const DenseModel& model, int num_subbands)
{
    FactoredCovariance factors{{}, {}, VectorXd::Zero(num_subbands)};
    for (int subband = 0; subband < num_subbands; ++subband)
        factors.core.push_back(model.covariance(subband));
    return factors;
}

/// Calls `also(model, device)` too. A device without paths gets the identity.
template <typename Also>
std::vector<FactoredCovariance> model_errors(const std::vector<PathEstimate>& devices,
                                             const DownlinkConfig& config, Also also)
{
    std::vector<FactoredCovariance> all(devices.size());
    for_each_model<RobustCovariance>(devices, config, [&](const auto& model, std::size_t device) {
        all[device] = factors_of(model, config.num_subbands);
        also(model, device);
    });
    const int antennas = devices[0].num_antennas;
    for (FactoredCovariance& factors : all)
        if (factors.core.empty())
            factors = {MatrixXcd::Identity(antennas, 1),
                       std::vector<MatrixXcd>(config.num_subbands, MatrixXcd::Zero(1, 1)),
                       VectorXd::Ones(config.num_subbands)};
    return all;
}

/// With its floor, and exactly Hermitian.
MatrixXcd finished(MatrixXcd matrix, double floor)
{
    matrix.triangularView<Eigen::StrictlyUpper>() = matrix.adjoint();
    matrix.diagonal() = (matrix.diagonal().real().array() + floor).cast<Complex>();
    return matrix;
}

void require_valid(const FactoredCovariance& factors, std::size_t subbands, Index antennas)
{
    const Index rank = factors.basis.size() > 0 ? factors.basis.cols() : antennas;
    const auto fits = [&](const MatrixXcd& core) {
        return core.rows() == rank && core.cols() == rank && real_dot(core, core) < 1e200;
    };
    require((factors.basis.size() == 0 || factors.basis.rows() == antennas) && rank <= antennas &&
                real_dot(factors.basis, factors.basis) < 2 * rank &&
                factors.core.size() == subbands &&
                std::all_of(factors.core.begin(), factors.core.end(), fits) &&
                factors.floor.size() == static_cast<Index>(subbands) &&
                (factors.floor.array() >= 0 && factors.floor.array() < 1e100).all(),
            "each device's factors need an orthonormal basis over the ", antennas,
            " antennas, and a finite core and floor for each of ", subbands, " subbands");
}

} // namespace

MatrixXcd FactoredCovariance::dense(int subband) const
{
    return finished(basis.size() > 0 ? congruence(basis, core.at(subband)) : core.at(subband),
                    floor[subband]);
}

void DownlinkConfig::validate() const
{
    require_carrier("downlink_hz", downlink_hz);
    require_between("bandwidth_hz", bandwidth_hz, 0, downlink_hz);
    require_between("num_subbands", num_subbands, 1, limits::subbands);
    require(bandwidth_hz > 0 || num_subbands == 1, num_subbands, " subbands need a bandwidth");
    require_between("eta", eta, 0, 1);
    require(model == "robust" || model == "paper" || model == "crlb" || model == "sample",
            "model must be 'robust', 'paper', 'crlb' or 'sample', not '", model, "'");
    require_between("doppler_hz", doppler_hz, 0, 1e5);
    require_between("age_s", age_s, 0, 1e6);
    for (const double value : device_eta)
        require_between("device_eta", value, 0, 1);
    for (const double value : device_doppler_hz)
        require_between("device_doppler_hz", value, 0, 1e5);
    require(subband_centres_hz.size() == 0 || subband_centres_hz.size() == num_subbands,
            "subband_centres_hz needs ", num_subbands, " values");
    for (const double value : subband_centres_hz)
        require_between("subband_centres_hz", value, -bandwidth_hz / 2, bandwidth_hz / 2);
}

double DownlinkConfig::subband_hz(int subband) const
{
    if (subband_centres_hz.size() > 0)
        return subband_centres_hz[subband];
    return bandwidth_hz * ((subband + 0.5) / num_subbands - 0.5);
}

void Downlink::validate() const
{
    require(!channel.empty(), "the channel has no subband");
    const Index devices = channel[0].rows(), antennas = channel[0].cols();
    require_size(channel.size(), devices, antennas);
    for (const MatrixXcd& subband : channel) {
        require(subband.rows() == devices && subband.cols() == antennas,
                "the channel's subbands differ in shape");
        require(subband.squaredNorm() < 1e100, "the channel holds NaN, infinite or vast values");
    }
    require(served.size() == 0 || served.size() == devices, "served has ", served.size(),
            " entries, for ", devices, " devices");
    require(covariance.empty() || covariance.size() == channel.size(), "the covariance has ",
            covariance.size(), " subbands, but the channel has ", channel.size());
    require(factors.empty() || static_cast<Index>(factors.size()) == devices,
            "there are factors for ", factors.size(), " devices, but the channel has ", devices);
    for (const FactoredCovariance& each : factors)
        require_valid(each, channel.size(), antennas);
    for (const auto& subband : covariance) {
        require(static_cast<Index>(subband.size()) == devices, "the covariance has ",
                subband.size(), " devices, but the channel has ", devices);
        for (const MatrixXcd& matrix : subband) {
            require(matrix.rows() == antennas && matrix.cols() == antennas,
                    "each covariance must be ", antennas, " x ", antennas, ", not ", matrix.rows(),
                    " x ", matrix.cols());
            require(real_dot(matrix, matrix) < 1e200,
                    "the covariance holds NaN, infinite or vast values");
        }
    }
}

Downlink reconstruct_downlink(const std::vector<PathEstimate>& devices,
                              const DownlinkConfig& config)
{
    Downlink downlink = without_paths(devices.size(), checked_antennas(devices, config), config);
    for_each_model<RobustMean>(devices, config, [&](const auto& model, std::size_t device) {
        take_mean(model, device, downlink);
    });
    return downlink;
}

std::vector<FactoredCovariance> factored_covariance(const std::vector<PathEstimate>& devices,
                                                    const DownlinkConfig& config)
{
    checked_antennas(devices, config);
    return model_errors(devices, config, [](const auto&, std::size_t) {});
}

void make_dense(Downlink& downlink)
{
    std::vector<FactoredCovariance> all = std::exchange(downlink.factors, {});
    if (all.empty() || !downlink.covariance.empty())
        return;
    downlink.covariance.resize(all[0].core.size());
    for (std::size_t s = 0; s < downlink.covariance.size(); ++s)
        for (FactoredCovariance& factors : all)
            downlink.covariance[s].push_back(
                factors.basis.size() > 0 ? factors.dense(s)
                                         : finished(std::move(factors.core[s]), factors.floor[s]));
}

std::vector<std::vector<MatrixXcd>> error_covariance(const std::vector<PathEstimate>& devices,
                                                     const DownlinkConfig& config)
{
    Downlink errors{{}, {}, {}, factored_covariance(devices, config)};
    make_dense(errors);
    return std::move(errors.covariance);
}

Downlink believed_downlink(const std::vector<PathEstimate>& devices, const DownlinkConfig& config)
{
    Downlink downlink = without_paths(devices.size(), checked_antennas(devices, config), config);
    downlink.factors = model_errors(devices, config, [&](const auto& model, std::size_t device) {
        take_mean(model, device, downlink);
    });
    const auto has_no_basis = [](const FactoredCovariance& each) { return each.basis.size() == 0; };
    if (std::any_of(downlink.factors.begin(), downlink.factors.end(), has_no_basis))
        make_dense(downlink);
    return downlink;
}

std::vector<std::string> downlink_warnings(const std::vector<PathEstimate>& devices,
                                           const DownlinkConfig& config)
{
    checked_antennas(devices, config);
    std::vector<std::string> warnings;
    if (geometry_misfits(devices))
        warnings.push_back(
            "the wavefronts are not plane: either the array's geometry is not as stated, or the "
            "array is uncalibrated (see `fddmimo calibrate`). The robust model falls back on what "
            "needs no geometry");
    const double gap = std::abs(config.downlink_hz / devices[0].carrier_hz - 1);
    if (gap > widest_trusted_gap)
        warnings.push_back("the duplex gap is " + std::to_string(std::lround(100 * gap)) +
                           "% of the carrier; past 10% the two links may not share their paths");
    return warnings;
}

} // namespace gr::fddmimo
