// SPDX-License-Identifier: GPL-3.0-or-later
// Compiled once for each instruction set, which FDDMIMO_TARGET names.
#include "math/simd/bit_loops.h"
#include "math/simd/decoder_loops.h"
#include "math/simd/factor_loops.h"
#include "math/simd/matrix_loops.h"
#include "math/simd/sample_loops.h"

#define FDDMIMO_QUOTE(name) #name
#define FDDMIMO_NAME_OF(target) FDDMIMO_QUOTE(target)

namespace gr::fddmimo::simd {

const Kernels FDDMIMO_TARGET{FDDMIMO_NAME_OF(FDDMIMO_TARGET),
                             product<false>,
                             product<true>,
                             adjoint_product,
                             invert_positive,
                             invert_batch,
                             cholesky,
                             dot,
                             add_scaled,
                             column_dots,
                             add_scaled_columns,
                             ramp,
                             weigh_ramp,
                             mix,
                             add_modulated,
                             multiply_samples,
                             copy_scaled,
                             add_steps,
                             turn,
                             add_energies,
                             moments,
                             cancel_image,
                             sum_bits,
                             map,
                             flip_ratios,
                             add_ratios,
                             decide,
                             update_layer,
                             demap};

} // namespace gr::fddmimo::simd
