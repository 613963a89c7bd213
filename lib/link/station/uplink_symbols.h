// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "math/samples.h"

#include <gnuradio/fddmimo/cell.h>

namespace gr::fddmimo {

/// One symbol as [subcarrier, antenna], with zeros on the subcarriers near the carrier where DC or
/// a device's LO leakage stands out.
MatrixXcf clean_symbol(const Cell& cell, int symbol, const AntennaSamples& samples);

/// The channel that such a symbol shows. The gaps are bridged, or they would look like paths at
/// every delay.
MatrixXcf raw_channel(const Eigen::Ref<const MatrixXcf>& received, const VectorXcf& sent);

inline double mean_power(const MatrixXcf& subcarriers)
{
    return energy_of(subcarriers) / subcarriers.size();
}

} // namespace gr::fddmimo
