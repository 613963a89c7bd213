// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/device/downlink_receiver.h"

#include "link/clipping.h"
#include "link/diagnosis_period.h"
#include "math/require.h"

namespace gr::fddmimo {
namespace {

constexpr int max_misses = 24;   // headers in a row: longer than a transmitter takes to restart
constexpr double least_slip = 4; // samples in one slot, which no drift explains
constexpr int longest_slip_slots = 200; // between two headers: over more, a slip may be drift
// A faint first path comes and goes, so one that seems late must stay so for longer.
constexpr int slots_to_be_early = 2, slots_to_be_late = 16;
constexpr int slots_between_clipping_checks = 8; // clipping lasts, and a check takes time
constexpr int samples_per_clipped_part = 50;     // a few stray peaks do no harm
constexpr double same_carrier_spacings = 0.1; // within which a clock just found may be the old one

} // namespace

DownlinkReceiver::DownlinkReceiver(const SlotLayout& layout, int device)
    : layout_(layout), device_(device), slot_samples_(layout.cell.slot_samples()), search_(layout),
      cleaner_(layout.cell), reader_(layout, device),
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
    command_.reset();
}

std::optional<UplinkTiming> DownlinkReceiver::take_timing()
{
    std::vector<UplinkGrant> grants = std::exchange(uplink_grants_, {});
    std::vector<AckReport> acks = std::exchange(uplink_acks_, {});
    if (!lock_ || !last_arrival_)
        return std::nullopt;
    const ClockTracker& clock = lock_->clock;
    return UplinkTiming{lock_->slot,
                        clock.start() + lost_,
                        clock.late_samples(),
                        clock.drift_samples(),
                        clock.offset_hz(),
                        {},
                        command_,
                        is_station_restarted_,
                        std::move(grants),
                        std::move(acks)};
}

Hearing DownlinkReceiver::take_hearing()
{
    Hearing hearing{std::exchange(heard_, {}), received_ + lost_, take_timing(), std::nullopt};
    if (reception_.slots >= diagnosis_period_slots(layout_.cell))
        hearing.reception = std::exchange(reception_, {});
    return hearing;
}

std::optional<DownlinkReceiver::Reading> DownlinkReceiver::read(const ClockTracker& clock)
{
    ReceivedSlot slot(layout_.cell, at(clock.start()), clock.offset_hz(), clock.late_samples(),
                      clock.drift_samples());
    const VectorXcf symbol = slot.symbols({0});
    std::optional<SyncMeasurement> sync = measure_sync(layout_, symbol);
    if (!sync)
        return std::nullopt;
    std::optional<Header> header = reader_.decode_header(slot, symbol, *sync);
    return Reading{slot, std::move(*sync), std::move(header)};
}

void DownlinkReceiver::note_version(const std::vector<SyncCandidate>& candidates)
{
    for (const SyncCandidate& candidate : candidates)
        if (candidate.version == air_version) {
            ++reception_.synchronised;
            return;
        } else if (candidate.version) {
            ++reception_.of_other_version;
            reception_.other_version = *candidate.version;
            return;
        }
}

/// The clock that was being followed is known far better than one just found, if it still holds.
ClockTracker DownlinkReceiver::better_clock(const ClockTracker& found)
{
    const double near_hz = same_carrier_spacings * layout_.cell.subcarrier_spacing_hz;
    if (!lock_ || std::abs(lock_->clock.offset_hz() - found.offset_hz()) >= near_hz)
        return found;
    ClockTracker followed = lock_->clock;
    followed.move_to(found.start());
    const std::optional<Reading> reading = read(followed);
    return reading && reading->header ? followed : found;
}

/// Looks through one slot's length of starts, as late as a whole slot still fits behind, and
/// locks to the first whose header decodes.
void DownlinkReceiver::search()
{
    const Cell& cell = layout_.cell;
    const std::int64_t first = received_ - 2 * slot_samples_ - cell.fft_size();
    const std::vector<SyncCandidate> candidates = search_.find(at(first), slot_samples_);
    note_version(candidates);
    for (const SyncCandidate& candidate : candidates) {
        ClockTracker clock(cell, first + candidate.start, candidate.offset_hz);
        const std::optional<Reading> rough = read(clock);
        if (!rough)
            continue;
        clock.move_to(clock.start() + std::lround(rough->sync.profile.first));
        const std::optional<Reading> exact = read(clock);
        if (!exact || !exact->header)
            continue;
        if (last_arrival_ && last_arrival_->slot == exact->header->slot) // already decoded
            continue;
        lock_ = {exact->header->slot, better_clock(clock)};
        ++num_locks_;
        return;
    }
}

std::optional<double> DownlinkReceiver::slip_of(const Arrival& arrival) const
{
    if (!last_arrival_ || last_arrival_->session != arrival.session)
        return std::nullopt;
    const std::int64_t slots = arrival.slot - last_arrival_->slot;
    if (slots <= 0 || slots > longest_slip_slots)
        return std::nullopt;
    return last_arrival_->sample + slots * (slot_samples_ + lock_->clock.drift_samples()) -
           arrival.sample;
}

/// Starts each slot at its first path.
void DownlinkReceiver::keep_time(std::optional<double> slip, const DelayProfile& profile)
{
    const bool has_slipped = slip && std::abs(*slip) > least_slip;
    // A radio's timestamps have already made up for any loss.
    if (has_slipped && !layout_.cell.realtime && *slip > -slot_samples_)
        lost_ += std::lround(*slip);
    lock_->early_slots = profile.first < 0 ? lock_->early_slots + 1 : 0;
    lock_->late_slots = profile.first > 1 ? lock_->late_slots + 1 : 0;
    if (has_slipped || lock_->early_slots >= slots_to_be_early ||
        lock_->late_slots >= slots_to_be_late)
        lock_->clock.move_to(lock_->clock.start() + std::lround(profile.first));
}

void DownlinkReceiver::note_uplink_fields(const Header& header)
{
    if (header.uplink_ack && header.uplink_ack->device == device_)
        uplink_acks_.push_back(header.uplink_ack->report);
    if (!header.uplink_ack && header.command.device == device_)
        command_ = header.command;
    if (header.uplink_grant)
        uplink_grants_.push_back(*header.uplink_grant);
}

std::optional<SlotData> DownlinkReceiver::accept(const Reading& reading)
{
    const Header& header = *reading.header;
    const Arrival arrival{header.session, header.slot,
                          lock_->clock.start() + lock_->clock.late_samples() +
                              reading.sync.profile.centroid};
    const std::optional<double> slip = slip_of(arrival);
    // Its CRC-16 is not enough for a header that would make the decoder forget what it holds.
    const bool follows_on = slip && header.slot == lock_->slot;
    last_arrival_ = arrival;
    is_station_restarted_ = header.restarted;
    lock_->slot = header.slot;
    lock_->clock.update(reading.slot, reading.sync.channel);
    keep_time(follows_on ? slip : std::nullopt, reading.sync.profile);
    ++reception_.headers;
    reception_.early_headers += reception_.slots < diagnosis_period_slots(layout_.cell) / 4;
    if (!follows_on)
        return std::nullopt;

    note_uplink_fields(header);
    reception_.answered += command_ && command_->answered;
    return reader_.read_data(reading.slot, header, reading.sync);
}

/// Reads the next slot, if its header is there.
void DownlinkReceiver::follow()
{
    const std::optional<Reading> reading = read(lock_->clock);
    const bool heard = reading && reading->header;
    std::optional<SlotData> data = heard ? accept(*reading) : std::nullopt;
    lock_->misses = heard ? 0 : lock_->misses + 1;
    heard_.push_back({lock_->slot++, std::move(data)});
    lock_->clock.advance();
}

void DownlinkReceiver::catch_up()
{
    while (lock_ && lock_->clock.start() + slot_samples_ <= received_) {
        follow();
        if (lock_->misses > max_misses) {
            lock_.reset();
            command_.reset();
        }
    }
}

void DownlinkReceiver::receive(const Sample* samples, std::optional<float> full_scale)
{
    const Index kept = window_.size() - slot_samples_;
    std::copy_n(&window_[slot_samples_], kept, window_.data());
    const bool usable = cleaner_.clean(samples, window_.tail(slot_samples_));
    if (usable && reception_.slots % slots_between_clipping_checks == 0)
        reception_.clipped += is_clipped(samples, slot_samples_, full_scale,
                                         slot_samples_ / samples_per_clipped_part);
    ++reception_.slots;
    received_ += slot_samples_;

    catch_up();
    if (!lock_ || lock_->misses > 0) {
        search();
        catch_up();
    }
    require(usable, "the samples hold NaN, infinite or vast values");
}

} // namespace gr::fddmimo
