// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/device/downlink_receiver.h"

#include "common/require.h"
#include "sounding/ofdm.h"

namespace gr::fddmimo {
namespace {

constexpr int max_misses = 8;    // headers in a row, after which the device falls silent
constexpr double least_slip = 4; // samples in one slot, which no drift explains
constexpr int longest_slip_slots = 200;

} // namespace

DownlinkReceiver::DownlinkReceiver(const SlotLayout& layout, int device)
    : decoder(layout, device), layout_(layout), slot_samples_(layout.cell.slot_samples()),
      window_(VectorXcf::Zero(2 * slot_samples_ + 3 * layout.cell.fft_size()))
{
    require_between("device", device, 0, layout.cell.num_devices - 1);
}

void DownlinkReceiver::restart()
{
    window_.setZero();
    received_ = lost_ = 0;
    lock_.reset();
    last_arrival_.reset();
    report_ = {};
}

std::optional<UplinkTiming> DownlinkReceiver::timing() const
{
    if (!lock_ || !last_arrival_)
        return std::nullopt;
    return UplinkTiming{lock_->slot, lock_->start + lost_, lock_->frequency.offset_hz(), report_};
}

std::optional<DownlinkReceiver::Reading> DownlinkReceiver::read(std::int64_t start,
                                                                double offset_hz)
{
    VectorXcf slot = derotated_slot(layout_.cell, at(start), offset_hz);
    const VectorXcf symbol = demodulate_symbol(layout_.cell, 0, slot.data());
    std::optional<SyncMeasurement> sync = measure_sync(layout_, symbol);
    if (!sync)
        return std::nullopt;
    std::optional<Header> header = decoder.decode_header(slot, symbol, *sync);
    return Reading{std::move(slot), std::move(*sync), std::move(header)};
}

/// Looks through one slot's length of starts, as late as a whole slot still fits behind.
bool DownlinkReceiver::search()
{
    const std::int64_t first = received_ - 2 * slot_samples_ - layout_.cell.fft_size();
    for (const auto [place, offset_hz] :
         find_sync_candidates(layout_.cell, at(first), slot_samples_)) {
        const std::optional<Reading> rough = read(first + place, offset_hz);
        if (!rough)
            continue;
        const std::int64_t start = first + place + std::lround(rough->sync.profile.first);
        if (const std::optional<Reading> exact = read(start, offset_hz); exact && exact->header) {
            if (last_arrival_ && last_arrival_->slot == exact->header->slot) // already decoded
                continue;
            // The offset that was being followed is far finer than this one, if it still holds.
            const bool same_carrier = lock_ && std::abs(lock_->frequency.offset_hz() - offset_hz) <
                                                   0.1 * layout_.cell.subcarrier_spacing_hz;
            lock_ = {exact->header->slot, start,
                     same_carrier ? lock_->frequency : FrequencyTracker(layout_.cell, offset_hz)};
            ++num_locks_;
            return true;
        }
    }
    return false;
}

/// Starts each slot at its first path: at once if that is early, and only when sure if it is late.
void DownlinkReceiver::keep_time(const Header& header, const DelayProfile& profile)
{
    const Arrival arrival{header.session, header.slot, lock_->start + profile.centroid};
    int shift = 0;
    if (const auto last = std::exchange(last_arrival_, arrival);
        last && last->session == arrival.session) {
        const std::int64_t slots = arrival.slot - last->slot;
        const double slip = last->sample + slots * slot_samples_ - arrival.sample;
        if (slots >= 0 && slots <= longest_slip_slots && std::abs(slip) > least_slip) {
            // A radio's timestamps have already made up for any loss.
            if (!layout_.cell.realtime && slip > -slot_samples_)
                lost_ += std::lround(slip);
            shift = std::lround(profile.first);
        }
    }
    lock_->early_slots = profile.first < 0 ? lock_->early_slots + 1 : 0;
    lock_->late_slots = profile.first > 1 ? lock_->late_slots + 1 : 0;
    if (lock_->early_slots >= 2 || lock_->late_slots >= 16)
        shift = std::lround(profile.first);
    lock_->start += shift;
    lock_->moved = shift != 0;
}

/// Decodes the next slot. False if its header was not there.
bool DownlinkReceiver::follow()
{
    const std::optional<Reading> reading = read(lock_->start, lock_->frequency.offset_hz());
    const bool heard = reading && reading->header;
    Outcome outcome;
    if (heard) {
        lock_->slot = reading->header->slot;
        outcome = decoder.decode_data(reading->slot, *reading->header, reading->sync);
        lock_->frequency.update(reading->slot, reading->sync.channel, !lock_->moved);
        keep_time(*reading->header, reading->sync.profile);
    }
    lock_->moved = lock_->moved || !heard;
    lock_->misses = heard ? 0 : lock_->misses + 1;
    report_.record(lock_->slot++, outcome);
    lock_->start += slot_samples_;
    return heard;
}

void DownlinkReceiver::receive(const Sample* samples)
{
    const Index kept = window_.size() - slot_samples_;
    std::copy_n(&window_[slot_samples_], kept, window_.data());
    window_.tail(slot_samples_) = Eigen::Map<const VectorXcf>(samples, slot_samples_);
    const bool usable = window_.tail(slot_samples_).squaredNorm() < 1e30f;
    if (!usable)
        window_.tail(slot_samples_).setZero();
    received_ += slot_samples_;

    const auto catch_up = [&] {
        while (lock_ && lock_->start + slot_samples_ <= received_)
            if (!follow() && lock_->misses > max_misses)
                lock_.reset();
    };
    catch_up();
    if ((!lock_ || lock_->misses > 0) && search())
        catch_up();
    require(usable, "the samples hold NaN, infinite or vast values");
}

} // namespace gr::fddmimo
