// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "cell/ofdm.h"

namespace gr::fddmimo {

/// One slot in a device's samples, whose symbols come free of the carrier's and the clock's
/// offsets.
class ReceivedSlot {
public:
    /// @param first its samples, which must outlive this
    /// @param late_samples how far after `first` the slot truly begins: less than one
    /// @param drift_samples by how much it is longer than its nominal length
    ReceivedSlot(const Cell& cell, const Sample* first, double offset_hz, double late_samples,
                 double drift_samples)
        : samples(first, cell.slot_samples()), cell_(&cell),
          carrier_rad_(two_pi * offset_hz / cell.sample_rate_hz()), late_samples_(late_samples),
          drift_samples_(drift_samples)
    {
    }

    /// [subcarrier, symbol]
    MatrixXcf symbols(const std::vector<int>& indices) const
    {
        MatrixXcf subcarriers(cell_->num_subcarriers(), indices.size());
        for (std::size_t i = 0; i < indices.size(); ++i) {
            const double drifted = drift_samples_ * (indices[i] + 0.5) / symbols_per_slot;
            demodulate_symbol(*cell_, indices[i], samples.data(), &subcarriers(0, i),
                              {carrier_rad_, late_samples_ + drifted});
        }
        return subcarriers;
    }

    /// As they arrived.
    Eigen::Map<const VectorXcf> samples;

private:
    const Cell* cell_;
    double carrier_rad_, late_samples_, drift_samples_;
};

} // namespace gr::fddmimo
