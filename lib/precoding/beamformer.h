// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "cell/resource_groups.h"

namespace gr::fddmimo {

/// Turns one OFDM symbol of each stream into one for each antenna. A stream's is fft_size() bins
/// with the carrier mid-way. The antennas' bins outside the cell's band are left as they are.
class Beamformer {
public:
    enum class Bins {
        as_streams,
        for_fft ///< with the carrier first, and scaled so that an inverse FFT is unitary
    };

    Beamformer(const Cell& cell, Bins bins);

    /// Throws std::invalid_argument, and changes nothing, for weights of the wrong shape or of more
    /// than unit power.
    /// @param solo_weights [subband](antenna, device), or empty
    void set_weights(const std::vector<MatrixXcd>& weights,
                     const std::vector<MatrixXcd>& solo_weights);

    /// Until it has weights, this broadcasts.
    /// @param solo_groups for a slot of the link, whose subbands are aligned to its groups: those
    ///        in which the solo weights apply
    void precode(const Sample* const* streams, Sample* const* antennas,
                 std::optional<GroupMask> solo_groups) const;

    /// Sends stream 0 alone, evenly in all directions and with equal power on all antennas.
    void broadcast(const Sample* stream, Sample* const* antennas) const;

private:
    /// Transposed, behind `unused` streams of zeros.
    std::vector<MatrixXcf> checked(const std::vector<MatrixXcd>& weights, int unused,
                                   double most_power) const;
    /// Calls `use(first subcarrier, its antennas' bin, count)` for each side of the carrier.
    template <typename Use>
    void for_each_side(int first, int end, Use use) const;

    Cell cell_;
    float scale_;
    int lowest_bin_, carrier_bin_; ///< of the antennas
    ResourceGroups groups_;
    std::vector<MatrixXcf> weights_, solo_weights_; ///< [subband](stream, antenna)
    MatrixXcf broadcast_weights_;                   ///< [subcarrier, antenna]
};

} // namespace gr::fddmimo
