// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/device/slot_decoder.h"
#include "link/device/uplink_modulator.h"
#include "link/guidance.h"
#include "link/station/station_diagnosis.h"
#include "link/station/uplink_control.h"
#include "records/fields.h"

namespace gr::fddmimo {

FDDMIMO_RECORD(AckReport, FIELD(last_slot), FIELD(outcomes), FIELD(receipt), FIELD(command_number),
               FIELD(wants_grants));
FDDMIMO_RECORD(DeviceReport, FIELDS_OF(AckReport), FIELD(device), FIELD(power),
               FIELD(first_path_samples), FIELD(clipped));
FDDMIMO_RECORD(DeviceAccess, FIELD(device), FIELD(delay_samples), FIELD(power_reduction_db),
               FIELD(power), FIELD(clipped));
FDDMIMO_RECORD(UplinkArrival, FIELD(device), FIELD(mcs), FIELD(is_first), FIELD(decoded),
               FIELD(receipt));
FDDMIMO_RECORD(UplinkSlot, FIELD(reports), FIELD(access), FIELD(data), FIELD(noise_var),
               FIELD(faint_access), FIELD(clipped));
FDDMIMO_RECORD(UplinkCommand, FIELD(device), FIELD(answered), FIELD(number), FIELD(advance_steps),
               FIELD(power_reduction_db));
FDDMIMO_RECORD(UplinkGrant, FIELD(device), FIELD(slot), FIELD(fastest_mcs));
FDDMIMO_RECORD(UplinkTiming, FIELD(slot), FIELD(start), FIELD(late_samples), FIELD(drift_samples),
               FIELD(offset_hz), FIELD(report), FIELD(command), FIELD(restarted), FIELD(grants),
               FIELD(acks));
FDDMIMO_RECORD(DeviceHealth, FIELD(delay_samples), FIELD(level_db), FIELD(power_reduction_db),
               FIELD(rate_bit_s), FIELD(snr_db), FIELD(eta));
FDDMIMO_RECORD(Delivery, FIELD(device), FIELD(payload), FIELD(bytes), FIELD(delivered),
               FIELD(latency_slots), FIELD(last_slot), FIELD(queued_slots));
FDDMIMO_RECORD(LinkStats, FIELD(delivered_payloads), FIELD(failed_payloads),
               FIELD(acknowledged_bytes), FIELD(blocks), FIELD(block_errors), FIELD(transmissions),
               FIELD(busy_slots), FIELD(refused_payloads), FIELD(connected));
FDDMIMO_RECORD(Guidance, FIELD(busy), FIELD(snr_db), FIELD(eta), FIELD(rate_corrections),
               FIELD(subband_centres_hz));
FDDMIMO_RECORD(Forecast, FIELD(received_power), FIELD(solo_weights), FIELD(solo_power),
               FIELD(served), FIELD(snr_db), FIELD(eta), FIELD(max_antenna_power), FIELD(fairness),
               FIELD(may_take_turns), FIELD(is_tracked));
FDDMIMO_RECORD(Constellations, FIELD(common), FIELD(private_before), FIELD(private_after),
               FIELD(common_modulation), FIELD(private_modulation));

} // namespace gr::fddmimo
