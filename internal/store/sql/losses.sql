SELECT time, topic, partition, first, next FROM lost_records ORDER BY time DESC LIMIT 100
