// SPDX-License-Identifier: GPL-3.0-or-later
// One device sounds from 30 degrees. The array finds that direction, and the weights to answer
// with.
#include <gnuradio/blocks/message_debug.h>
#include <gnuradio/blocks/multiply_const.h>
#include <gnuradio/fddmimo/downlink_reconstructor.h>
#include <gnuradio/fddmimo/error_covariance.h>
#include <gnuradio/fddmimo/path_estimator.h>
#include <gnuradio/fddmimo/rsma_precoder.h>
#include <gnuradio/fddmimo/srs_receiver.h>
#include <gnuradio/fddmimo/srs_source.h>
#include <gnuradio/top_block.h>

#include <iostream>

namespace fddmimo = gr::fddmimo;

pmt::pmt_t field(const pmt::pmt_t& message, const char* name)
{
    return pmt::dict_ref(message, pmt::intern(name), pmt::PMT_NIL);
}

int main()
{
    fddmimo::Cell cell;
    cell.num_antennas = 4;
    cell.num_devices = 1;
    const int device = 0, num_slots = 3;
    const double sin_angle = 0.5;

    const auto source = fddmimo::srs_source::make(cell, device, num_slots);
    const auto receiver = fddmimo::srs_receiver::make(cell);
    const auto estimator = fddmimo::path_estimator::make(cell);
    const auto reconstructor = fddmimo::downlink_reconstructor::make(cell, /*eta=*/1);
    const auto covariance = fddmimo::error_covariance::make(cell);
    const auto precoder = fddmimo::rsma_precoder::make(cell);
    precoder->set_snr_db(Eigen::VectorXd::Constant(1, 20));
    const auto paths = gr::blocks::message_debug::make(),
               weights = gr::blocks::message_debug::make();

    const auto graph = gr::make_top_block("find_paths");
    for (int antenna = 0; antenna < cell.num_antennas; ++antenna) {
        // A plane wave, on antennas half a wavelength apart.
        const auto air =
            gr::blocks::multiply_const_cc::make(std::polar<float>(1, M_PI * antenna * sin_angle));
        graph->connect(source, 0, air, 0);
        graph->connect(air, 0, receiver, antenna);
    }
    graph->msg_connect(receiver, "soundings", estimator, "soundings");
    graph->msg_connect(estimator, "paths", reconstructor, "paths");
    graph->msg_connect(reconstructor, "channel", covariance, "channel");
    graph->msg_connect(covariance, "channel", precoder, "channel");
    graph->msg_connect(estimator, "paths", paths, "store");
    graph->msg_connect(precoder, "weights", weights, "store");
    graph->run();

    for (int slot = 0; slot < num_slots; ++slot) {
        const pmt::pmt_t found = pmt::vector_ref(field(paths->get_message(slot), "paths"), device);
        std::cout << "slot=" << slot
                  << " sin_angle=" << pmt::f64vector_ref(field(found, "sin_angle"), 0)
                  << " min_rate=" << pmt::to_double(field(weights->get_message(slot), "min_rate"))
                  << '\n';
    }
}
