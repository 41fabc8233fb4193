INSERT INTO {{.table}} ({{.columns}}) SELECT untuple(CAST(value, {{.tuple}})) FROM rows
