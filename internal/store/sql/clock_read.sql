SELECT sum(ticks) FROM clock
