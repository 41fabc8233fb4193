SELECT api FROM api_coverage WHERE has_successes AND api IN {apis:Array(String)}
