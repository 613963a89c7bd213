// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/downlink_reconstructor.h"

#include "records/link_fields.h"

namespace gr::fddmimo {
namespace {

/// About half a second. After a sender has ended, it may have been the encoder.
constexpr int max_waits_after_an_end = 25;
/// In a row: one odd sounding is no reason to alarm anyone.
constexpr int soundings_to_warn = 3;

DownlinkConfig downlink_of(const Cell& cell, double eta, const std::string& model,
                           double doppler_hz)
{
    // From the end of the sounding's slot to the middle of those in which its weights are used.
    const double age_slots = cell.lead_slots - 1 + cell.srs_period_slots / 2.0;
    DownlinkConfig config{cell.downlink_hz,
                          cell.bandwidth_hz(),
                          cell.num_subbands,
                          eta,
                          model,
                          doppler_hz,
                          age_slots * cell.slot_duration_s()};
    config.validate();
    return config;
}

} // namespace

downlink_reconstructor::sptr downlink_reconstructor::make(const Cell& cell, double eta,
                                                          const std::string& model,
                                                          double doppler_hz, bool learn_doppler)
{
    return gnuradio::make_block_sptr<DownlinkReconstructor>(cell, eta, model, doppler_hz,
                                                            learn_doppler);
}

DownlinkReconstructor::DownlinkReconstructor(const Cell& cell, double eta, const std::string& model,
                                             double guessed_doppler_hz, bool learn_doppler,
                                             const std::string& output)
    : gr::block("downlink_reconstructor", streams(0), streams(0)), Stage(cell, "paths", output),
      config_(downlink_of(cell, eta, model, guessed_doppler_hz)), learns_doppler_(learn_doppler),
      guidance_port_(pmt::intern("guidance"))
{
    message_port_register_in(guidance_port_);
    set_msg_handler(guidance_port_,
                    [this](const pmt::pmt_t& message) { post(guidance_port_, message); });
}

bool DownlinkReconstructor::start()
{
    end_notices_ = 0;
    is_guided_ = false;
    guidance_.reset();
    guidance_inbox_.set_closed(false);
    return Stage::start();
}

void DownlinkReconstructor::post(pmt::pmt_t port, pmt::pmt_t message)
{
    if (pmt::eq(port, guidance_port_)) {
        guidance_inbox_.put(message, false);
        is_guided_ = slot_of(message).has_value(); // one without a slot holds for all
        return;
    }
    // A notice does not say whose it is, so each sender's must have come.
    const int num_senders = is_guided_ ? 2 : 1;
    if (is_end_notice(port, message) && ++end_notices_ < num_senders)
        return;
    Stage::post(port, message);
}

void DownlinkReconstructor::await_guidance(std::int64_t slot)
{
    int waits_after_an_end = 0;
    while (!guidance_inbox_.await(slot)) {
        waits_after_an_end += end_notices_ > 0;
        if (waits_after_an_end > max_waits_after_an_end)
            guidance_inbox_.set_closed(true);
    }
}

void DownlinkReconstructor::take_guidance(std::optional<std::int64_t> slot)
{
    const bool must_wait = is_guided_ && slot && !cell_.realtime;
    if (must_wait)
        await_guidance(*slot);
    for (const pmt::pmt_t& message :
         guidance_inbox_.take(must_wait ? *slot : std::numeric_limits<std::int64_t>::max()))
        attempt([&] {
            auto taken = fields_of<Guidance>(message);
            taken.validate(cell_);
            guidance_ = std::move(taken);
        });
}

VectorXd DownlinkReconstructor::learn_doppler(const std::vector<PathEstimate>& devices,
                                              std::int64_t slot, double guess_hz)
{
    if (std::exchange(guessed_doppler_hz_, guess_hz) != guess_hz ||
        dopplers_.size() != devices.size())
        dopplers_.assign(devices.size(), DopplerTracker(guess_hz));
    VectorXd learnt_hz(devices.size());
    for (std::size_t k = 0; k < devices.size(); ++k) {
        dopplers_[k].add(devices[k], slot * cell_.slot_duration_s(), cell_.downlink_hz);
        learnt_hz[k] = dopplers_[k].doppler_hz();
    }
    return learnt_hz;
}

void DownlinkReconstructor::warn(const std::vector<std::string>& current)
{
    soundings_with_warnings_ =
        current.empty() ? 0 : std::min(soundings_with_warnings_ + 1, soundings_to_warn);
    if (soundings_with_warnings_ < soundings_to_warn)
        return;
    std::set<std::string> given = warnings_.get();
    for (const std::string& warning : current)
        if (given.insert(warning).second)
            d_logger->warn("{}", warning);
    warnings_.set(given);
}

DownlinkConfig DownlinkReconstructor::settings_for(const std::vector<PathEstimate>& devices,
                                                   std::optional<std::int64_t> slot)
{
    DownlinkConfig current = config_.get();
    warn(downlink_warnings(devices, current));
    if (learns_doppler_ && slot)
        current.device_doppler_hz = learn_doppler(devices, *slot, current.doppler_hz);
    doppler_hz_.set(current.device_doppler_hz.size() > 0
                        ? current.device_doppler_hz
                        : VectorXd::Constant(devices.size(), current.doppler_hz));

    take_guidance(slot);
    if (guidance_) {
        current.device_eta = guidance_->eta;
        current.subband_centres_hz = guidance_->subband_centres_hz;
    }
    return current;
}

pmt::pmt_t DownlinkReconstructor::process(const pmt::pmt_t& message)
{
    const auto devices = entry<std::vector<PathEstimate>>(message, "paths");
    const DownlinkConfig current = settings_for(devices, slot_of(message));
    const pmt::pmt_t result = guidance_ ? with(message, "guidance", *guidance_) : message;
    const Downlink downlink = reconstruct_downlink(devices, current);
    return with(with(with(result, "config", current), "channel", downlink.channel), "served",
                downlink.served);
}

} // namespace gr::fddmimo
