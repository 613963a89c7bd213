// SPDX-License-Identifier: GPL-3.0-or-later
// The blocks that the example leaves out, beside the kernels' headers.
#include <gnuradio/fddmimo/ack_receiver.h>
#include <gnuradio/fddmimo/error_covariance.h>
#include <gnuradio/fddmimo/ofdm_modulator.h>
#include <gnuradio/fddmimo/pipeline.h>
#include <gnuradio/fddmimo/precoder_weighting.h>
#include <gnuradio/fddmimo/rsma_encoder.h>

#include <iostream>

using namespace gr::fddmimo;

int main()
{
    const Cell cell;
    const rsma_encoder::sptr encoder = rsma_encoder::make(cell);
    const gr::block_sptr blocks[] = {
        ack_receiver::make(cell), encoder,
        precoder_weighting::make(cell, rsma_encoder::broadcast_symbols(cell)),
        ofdm_modulator::make(cell), error_covariance::make(cell)};
    for (const gr::block_sptr& block : blocks)
        std::cout << block->name() << ' ' << block->input_signature()->min_streams() << ' '
                  << block->output_signature()->min_streams() << '\n';

    std::cout << cell.freq_hz().size() << " subcarriers\n"; // the library's vector, freed here
    encoder->send(3, {1, 2, 3});
    std::cout << "payload " << *encoder->send(3, {4}) << " of " << encoder->stats().size()
              << " devices\n";
    try {
        encoder->set_give_up_s(-1);
    } catch (const std::invalid_argument& error) {
        std::cout << error.what() << '\n';
    }
}
