// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simulation/noise.h"

#include <vector>

namespace gr::fddmimo {

struct MovingPaths {
    VectorXd delay_s, doppler_hz;
    MatrixXcd gain; ///< [antenna, path]
};

/// One direction of a simulated cell.
struct PropagationConfig {
    std::vector<MovingPaths> devices;
    bool toward_array = false;
    int num_antennas = 0;
    double sample_rate_hz = 0;
    VectorXd noise_var; ///< at each output
    std::uint64_t seed = 0;
};

/// Applies paths to time samples by overlap-save filtering, and adds noise. Delays may be
/// fractional or negative.
class Propagation {
public:
    explicit Propagation(PropagationConfig config);

    int num_inputs() const { return config_.toward_array ? num_devices() : config_.num_antennas; }
    int num_outputs() const { return config_.toward_array ? config_.num_antennas : num_devices(); }
    /// The samples of each stream that one `step` takes and gives.
    int block_size() const { return fft_size_ - num_taps_ + 1; }
    /// How many samples later than the paths say the output comes, for the filters to be causal.
    int latency() const { return latency_; }

    /// Gives the paths other gains and Doppler shifts. What they have turned by so far stays.
    void set_paths(const std::vector<MovingPaths>& devices);
    void set_noise_var(const VectorXd& noise_var);
    /// @param path_loss_db of each device, on top of what its paths have
    void set_path_loss_db(const VectorXd& path_loss_db);
    /// Each stream's block lies `stride` samples after the last one's.
    void step(const Sample* in, Sample* out, Index stride);

private:
    int num_devices() const { return static_cast<int>(config_.devices.size()); }
    void update_responses(double time_s);

    PropagationConfig config_;
    int latency_, num_taps_, fft_size_;
    bool moving_ = false;
    std::int64_t blocks_done_ = 0;
    std::vector<MatrixXcd> pulses_;    ///< [device](tap, path)
    std::vector<VectorXd> phases_rad_; ///< [device](path): as if at time 0, with today's Doppler
    MatrixXcf responses_;              ///< [bin, device · num_antennas + antenna]
    MatrixXcf history_, spectra_;
    VectorXd gains_; ///< [device]
    Noise noise_;
};

} // namespace gr::fddmimo
