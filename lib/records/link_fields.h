// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/device/downlink_receiver.h"
#include "link/station/scheduler.h"
#include "records/fields.h"

namespace gr::fddmimo {

struct DeviceReport : AckReport {
    int device = 0;
};

FDDMIMO_RECORD(AckReport, FIELD(last_slot), FIELD(outcomes));
FDDMIMO_RECORD(DeviceReport, FIELDS_OF(AckReport), FIELD(device));
FDDMIMO_RECORD(UplinkTiming, FIELD(slot), FIELD(start), FIELD(offset_hz), FIELD(report));
FDDMIMO_RECORD(Delivery, FIELD(device), FIELD(payload), FIELD(bytes), FIELD(delivered),
               FIELD(latency_slots), FIELD(last_slot));
FDDMIMO_RECORD(LinkStats, FIELD(delivered_payloads), FIELD(failed_payloads),
               FIELD(acknowledged_bytes), FIELD(blocks), FIELD(block_errors), FIELD(transmissions),
               FIELD(busy_slots), FIELD(connected));
FDDMIMO_RECORD(Constellations, FIELD(common), FIELD(private_before), FIELD(private_after));

} // namespace gr::fddmimo
