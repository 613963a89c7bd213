// SPDX-License-Identifier: GPL-3.0-or-later
// The paper's generalised power iteration (GPI), on its lower bound, one subband at a time.
#pragma once

#include "precoding/search.h"

namespace gr::fddmimo {

enum class GpiVariant {
    converging, ///< damped steps for each γ, and then the best of them taken to the optimum
    printed,    ///< the undamped update: the best of 100 iterates for each γ
    private_only
};

MatrixXcd gpi_beams(const Problem& problem, GpiVariant variant, Budget& budget);

} // namespace gr::fddmimo
