package store

import (
	"context"
	"embed"
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"strings"
	"text/template"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"
)

// A migration's number is its place among the files. Each of its statements is safe to repeat, so processes that
// start together need no lock, and a start that was cut short is finished by the next.
//
//go:embed migrations/*.sql
var migrationFiles embed.FS

// SchemaVersion is the version of the schema that this release writes.
func SchemaVersion() int {
	files, _ := migrationFiles.ReadDir("migrations") // embedded, so it cannot fail
	return len(files)
}

// migrate brings every server up to a version.
func (s *Store) migrate(ctx context.Context, target int) error {
	migrations, err := s.Cluster.migrations(s.server.Auth.Database)
	if err != nil {
		return err
	}
	return s.eachServer(ctx, func(conn driver.Conn) error {
		version, err := s.storedVersion(ctx, conn)
		if err != nil {
			return err
		}
		for ; version < target; version++ {
			for _, statement := range migrations[version] {
				if err := conn.Exec(ctx, statement); err != nil {
					return fmt.Errorf("migration %d: %w", version+1, err)
				}
			}
			err := conn.Exec(ctx, "INSERT INTO schema_versions (version, layout) SELECT {version:UInt32}, {layout:String}",
				clickhouse.Named("version", version+1), clickhouse.Named("layout", s.Cluster.layout()))
			if err != nil {
				return fmt.Errorf("migration %d: %w", version+1, err)
			}
			s.Logger.Debug("schema migrated", "version", version+1)
		}
		return nil
	})
}

// storedVersion gives the schema version of one server, and refuses data that this process must not touch.
func (s *Store) storedVersion(ctx context.Context, conn driver.Conn) (int, error) {
	var exists uint8
	if err := conn.QueryRow(ctx, "EXISTS TABLE schema_versions").Scan(&exists); err != nil || exists == 0 {
		return 0, err
	}
	var version uint32
	var layout string
	if err := conn.QueryRow(ctx, "SELECT max(version), argMax(layout, version) FROM schema_versions").Scan(&version, &layout); err != nil {
		return 0, fmt.Errorf("read schema_versions: %w", err)
	}
	if int(version) > SchemaVersion() {
		return 0, fmt.Errorf("the data has schema version %d, from a newer errledger, and this one knows up to %d: upgrade errledger; nothing was changed",
			version, SchemaVersion())
	}
	if version > 0 && layout != s.Cluster.layout() {
		return 0, fmt.Errorf("the data is laid out for %s, but the `cluster` settings say %s: correct them, or move the data with backup and restore",
			layout, s.Cluster.layout())
	}
	return int(version), nil
}

func (c Cluster) layout() string {
	switch {
	case c.Name == "":
		return "one server"
	case c.Replicated:
		return "replicated cluster " + c.Name
	}
	return "cluster " + c.Name
}

// synced makes an acknowledged insert survive a power cut. Merges are synced too, since the parts that they
// replace are deleted soon after. No statement needs column statistics, which would slow every merge.
const synced = "fsync_after_insert = 1, fsync_part_directory = 1, min_rows_to_fsync_after_merge = 1, old_parts_lifetime = 10, " +
	"auto_statistics_types = ''"

var sqlComment = regexp.MustCompile(`(?m)^\s*--.*\n`)

// migrations gives the statements of each migration for this layout.
func (c Cluster) migrations(database string) ([][]string, error) {
	functions := template.FuncMap{
		"local":  c.local,
		"synced": func() string { return synced },
		"engine": func(engine string, arguments ...string) string {
			if c.Replicated {
				engine = "Replicated" + engine
				arguments = append([]string{"'/errledger/{shard}/{database}/{table}'", "'{replica}'"}, arguments...)
			}
			return engine + "(" + strings.Join(arguments, ", ") + ")"
		},
		"spread": func(table, shardingKey string) string {
			if c.Name == "" {
				return ""
			}
			return fmt.Sprintf("CREATE TABLE IF NOT EXISTS %s AS %s ENGINE = Distributed(%s, %s, '%[2]s', %[5]s);",
				table, c.local(table), quote(c.Name, '\''), quote(database, '\''), shardingKey)
		},
	}
	files, err := fs.Glob(migrationFiles, "migrations/*.sql")
	if err != nil {
		return nil, err
	}
	migrations := make([][]string, len(files))
	for i, file := range files {
		parsed, err := template.New(path.Base(file)).Funcs(functions).ParseFS(migrationFiles, file)
		if err == nil {
			_, err = parsed.ParseFS(statementFiles, "sql/classes.sql")
		}
		if err != nil {
			return nil, err
		}
		var text strings.Builder
		if err := parsed.Execute(&text, c); err != nil {
			return nil, err
		}
		for statement := range strings.SplitSeq(sqlComment.ReplaceAllString(text.String(), ""), ";\n") {
			if strings.TrimSpace(statement) != "" {
				migrations[i] = append(migrations[i], statement)
			}
		}
	}
	return migrations, nil
}
