INSERT INTO clock (key, ticks) SELECT 0, 1
