SELECT toUInt64(ifNull((SELECT sum(ticks) FROM clock), 0)), toUInt64(ifNull((SELECT count() FROM pending_writes), 0))
