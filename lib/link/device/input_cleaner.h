// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "math/numeric.h"

#include <gnuradio/fddmimo/cell.h>

namespace gr::fddmimo {

/// Takes a receiver's own DC and IQ image out of its samples. It learns both blindly, since OFDM
/// has no mean, and no correlation with its own mirror image.
class InputCleaner {
public:
    explicit InputCleaner(const Cell& cell);

    /// @param samples one slot's worth
    /// False, with zeros for a result, if the samples hold NaN, infinite or vast values.
    bool clean(const Sample* samples, Eigen::Ref<VectorXcf> cleaned);

private:
    double chance_; ///< the variance of one slot's mean or correlation, over its power
    Complex dc_ = 0, image_ = 0;
    int slots_seen_ = 0;
};

} // namespace gr::fddmimo
