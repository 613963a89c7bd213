// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulation/propagation.h"

#include "math/fft.h"
#include "math/products.h"
#include "math/require.h"
#include "simulation/pulse.h"

#include <gnuradio/fddmimo/limits.h>

namespace gr::fddmimo {
namespace {

constexpr int max_delay_samples = 1000;

void check(const MovingPaths& paths, int num_antennas)
{
    const Index count = paths.delay_s.size();
    require(paths.doppler_hz.size() == count && paths.doppler_hz.allFinite(),
            "each path needs a finite Doppler shift");
    require(paths.gain.cols() == count && paths.gain.allFinite() &&
                (count == 0 || paths.gain.rows() == num_antennas),
            "each path needs a finite gain at each antenna");
}

} // namespace

Propagation::Propagation(PropagationConfig config)
    : config_(std::move(config)), noise_(config_.seed)
{
    require_between("the number of devices", config_.devices.size(), 1, limits::devices);
    require_between("num_antennas", config_.num_antennas, 1, limits::antennas);
    require_between("sample_rate_hz", config_.sample_rate_hz, 1, 1e10);
    double earliest = 0, latest = 0;
    for (const MovingPaths& paths : config_.devices) {
        check(paths, config_.num_antennas);
        phases_rad_.push_back(VectorXd::Zero(paths.delay_s.size()));
        moving_ = moving_ || !paths.doppler_hz.isZero(0);
        for (const double delay_s : paths.delay_s) {
            const double longest_s = max_delay_samples / config_.sample_rate_hz;
            require_between("delay_s", delay_s, -longest_s, longest_s);
            earliest = std::min(earliest, delay_s * config_.sample_rate_hz);
            latest = std::max(latest, delay_s * config_.sample_rate_hz);
        }
    }
    latency_ = pulse_reach + static_cast<int>(std::ceil(-earliest));
    num_taps_ = latency_ + static_cast<int>(latest) + pulse_reach + 1;
    fft_size_ = next_power_of_two(std::max(512, 4 * num_taps_));

    for (MovingPaths& paths : config_.devices) {
        paths.gain.resize(config_.num_antennas, paths.delay_s.size()); // of a device with no path
        MatrixXcd& pulses = pulses_.emplace_back(num_taps_, paths.delay_s.size());
        for (Index l = 0; l < pulses.cols(); ++l)
            for (int tap = 0; tap < num_taps_; ++tap)
                pulses(tap, l) = pulse(tap - latency_ - paths.delay_s[l] * config_.sample_rate_hz);
    }
    set_noise_var(VectorXd(config_.noise_var));
    history_.setZero(num_taps_ - 1, num_inputs());
    spectra_.resize(fft_size_, num_inputs());
    responses_.resize(fft_size_, num_devices() * config_.num_antennas);
    set_path_loss_db(VectorXd::Zero(num_devices()));
}

void Propagation::set_paths(const std::vector<MovingPaths>& devices)
{
    require(devices.size() == config_.devices.size(), "each device needs its paths");
    for (int k = 0; k < num_devices(); ++k) {
        check(devices[k], config_.num_antennas);
        const VectorXd& delay_s = config_.devices[k].delay_s;
        require(devices[k].delay_s.size() == delay_s.size() && devices[k].delay_s == delay_s,
                "the paths' delays cannot change");
    }
    const double now_s = blocks_done_ * block_size() / config_.sample_rate_hz;
    moving_ = false;
    for (int k = 0; k < num_devices(); ++k) {
        MovingPaths& paths = config_.devices[k];
        phases_rad_[k] += two_pi * now_s * (paths.doppler_hz - devices[k].doppler_hz);
        paths.doppler_hz = devices[k].doppler_hz;
        paths.gain = devices[k].gain.reshaped(config_.num_antennas, paths.delay_s.size());
        moving_ = moving_ || !paths.doppler_hz.isZero(0);
    }
    update_responses(now_s);
}

void Propagation::set_path_loss_db(const VectorXd& path_loss_db)
{
    require(path_loss_db.size() == num_devices(), "each device needs a path loss");
    for (const double value : path_loss_db)
        require_between("path_loss_db", value, -100, 300);
    gains_ = (-path_loss_db / 2).unaryExpr(&from_db);
    update_responses(0);
}

void Propagation::set_noise_var(const VectorXd& noise_var)
{
    require(noise_var.size() == num_outputs(), "there are ", noise_var.size(),
            " noise levels, for ", num_outputs(), " receivers");
    for (const double value : noise_var)
        require_between("noise_var", value, 0, 1e30);
    config_.noise_var = noise_var;
}

void Propagation::update_responses(double time_s)
{
    ForwardFft fft(fft_size_);
    fft.input.setZero();
    for (int k = 0; k < num_devices(); ++k) {
        const VectorXcd turns =
            gains_[k] *
            (phases_rad_[k] + two_pi * time_s * config_.devices[k].doppler_hz).unaryExpr(&phasor);
        const MatrixXcd steering = config_.devices[k].gain * turns.asDiagonal();
        const MatrixXcd taps = product(pulses_[k], transposed(steering)) / fft_size_;
        for (int n = 0; n < config_.num_antennas; ++n) {
            fft.input.head(num_taps_) = taps.col(n).cast<Sample>();
            fft.execute();
            responses_.col(k * config_.num_antennas + n) = fft.output;
        }
    }
}

void Propagation::step(const Sample* in, Sample* out, Index stride)
{
    const int size = block_size();
    if (moving_)
        update_responses(((blocks_done_ + 0.5) * size - latency_) / config_.sample_rate_hz);
    ++blocks_done_;

    ForwardFft forward(fft_size_);
    for (int i = 0; i < num_inputs(); ++i) {
        forward.input << history_.col(i), Eigen::Map<const VectorXcf>(in + i * stride, size);
        history_.col(i) = forward.input.tail(history_.rows());
        forward.execute();
        spectra_.col(i) = forward.output;
    }
    InverseFft inverse(fft_size_);
    for (int o = 0; o < num_outputs(); ++o) {
        inverse.input.setZero();
        for (int i = 0; i < num_inputs(); ++i) {
            const int pair =
                config_.toward_array ? i * config_.num_antennas + o : o * config_.num_antennas + i;
            simd::kernels().add_modulated(reals(&spectra_(0, i)), reals(&responses_(0, pair)),
                                          reals(inverse.input.data()), fft_size_);
        }
        inverse.execute();
        std::copy_n(inverse.output.tail(size).data(), size, out + o * stride);
        noise_.add(config_.noise_var[o], out + o * stride, size);
    }
}

} // namespace gr::fddmimo
