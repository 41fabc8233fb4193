SELECT intDiv(ref, 65536), toUnixTimestamp64Milli(time) FROM refs WHERE {{template "request lanes"}} AND {{template "refs of ids"}}
