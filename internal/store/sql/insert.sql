INSERT INTO {{.table}} ({{.columns}}{{with .stamp}}, {{.}}{{end}})
SELECT *{{if .stamp}}, {value:UInt64}{{end}} FROM rows
SETTINGS max_threads = 1
