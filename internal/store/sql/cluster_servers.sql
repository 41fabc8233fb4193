SELECT DISTINCT host_name, port FROM system.clusters WHERE cluster = {name:String} ORDER BY host_name, port
