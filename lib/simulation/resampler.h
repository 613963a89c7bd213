// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "math/numeric.h"

#include <cstdint>
#include <vector>

namespace gr::fddmimo {

/// Output sample n of a stream is its input at `first_position + n · (1 + stretch)`. Input from
/// before position 0 is silence. It works in fixed pieces, so that its output does not depend on
/// how the input was cut.
class Resampler {
public:
    /// Each piece has one fractional delay, which at 25 ppm is wrong by 0.002 samples at its ends.
    static constexpr int piece = 128;

    /// @param first_positions one for each stream
    Resampler(VectorXd first_positions, double stretch);

    /// From the next piece on, it advances at another pace, and reads `jumps` samples further on.
    void retime(const VectorXd& jumps, double stretch);

    /// Room for `count` more input samples of one stream. Every stream must get as many.
    Sample* extend(int stream, Index count);
    /// The input has ended. Pieces then come until the output has passed its end.
    void finish() { finished_ = true; }

    bool has_piece() const;
    /// Fills [piece, stream], and returns how many of its samples lie before the input's end.
    Index pull(MatrixXcf& out);
    /// Whether the next piece still lies before the input's start.
    bool is_before_start() const { return position(first_positions_.maxCoeff(), piece) < 0; }

private:
    /// In the input, of the sample `offset` into the next piece.
    double position(double first_position, double offset) const;
    std::int64_t input_end() const { return first_kept_ + kept_[0].size(); }
    void pull_stream(int stream, Sample* out) const;
    void forget_used_input();

    VectorXd first_positions_;
    double stretch_;
    std::vector<std::vector<Sample>> kept_;
    std::int64_t first_kept_ = 0, num_pulled_ = 0;
    bool finished_ = false;
};

} // namespace gr::fddmimo
