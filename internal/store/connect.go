package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"
)

// The oldest ClickHouse that has every feature the SQL uses.
const minMajor, minMinor = 26, 3

func (s *Store) connect(ctx context.Context) (err error) {
	if s.server, err = parseDSN(s.DSN, s.Cluster); err != nil {
		return err
	}
	if s.version, err = s.prepare(ctx, s.server.Addr); err != nil {
		return err
	}
	s.conn, err = s.dial(s.server.Addr, s.server.Auth.Database)
	return err
}

func parseDSN(dsn string, cluster Cluster) (*clickhouse.Options, error) {
	const form = "write it as clickhouse://USER:PASSWORD@HOST:9000/DATABASE, and add ?secure=true for TLS"
	o, err := clickhouse.ParseDSN(dsn)
	if quoting := (*url.Error)(nil); errors.As(err, &quoting) {
		err = errors.New("it is not a URL") // the library's message repeats the password
	}
	if err != nil {
		return nil, fmt.Errorf("the ClickHouse address is unusable (%w): %s", err, form)
	}
	if o.Protocol != clickhouse.Native {
		return nil, errors.New("errledger uses ClickHouse's native protocol, not HTTP: " + form)
	}
	for i, addr := range o.Addr {
		if _, _, err := net.SplitHostPort(addr); err != nil {
			port := "9000"
			if o.TLS != nil {
				port = "9440"
			}
			o.Addr[i] = net.JoinHostPort(strings.Trim(addr, "[]"), port)
		}
	}
	o.Auth.Database = cmp.Or(o.Auth.Database, "errledger")
	o.DialTimeout = cmp.Or(o.DialTimeout, 10*time.Second)
	// Room for the API's limit on concurrent queries, with writes and derivation beside it.
	o.MaxOpenConns, o.MaxIdleConns = cmp.Or(o.MaxOpenConns, 48), cmp.Or(o.MaxIdleConns, 8)
	// A connection keeps its largest buffer, so blocks are flushed early.
	o.MaxCompressionBuffer = cmp.Or(o.MaxCompressionBuffer, 256<<10)
	if host, _, _ := net.SplitHostPort(o.Addr[0]); o.Compression == nil && !net.ParseIP(host).IsLoopback() {
		o.Compression = &clickhouse.Compression{Method: clickhouse.CompressionLZ4}
	}
	if o.Settings == nil {
		o.Settings = clickhouse.Settings{}
	}
	maps.Copy(o.Settings, sessionSettings(cluster))
	return o, nil
}

// sessionSettings are those that exact numbers and speed rest on, so they win over the DSN's and the server's.
func sessionSettings(cluster Cluster) clickhouse.Settings {
	settings := clickhouse.Settings{
		// An acknowledged insert must be on disk, and a repeated one must not be swallowed.
		"async_insert":       0,
		"insert_deduplicate": 0,
		// A batch of imported history may touch any number of days.
		"max_partitions_per_insert_block": 0,
		// A Batch holds no event twice, so looking for copies while inserting would only double the cost.
		"optimize_on_insert": 0,
		// Every table keeps the copies of a row in one partition.
		"do_not_merge_across_partitions_select_final": 1,
		// The statements are many and small. Profiling each costs a tenth of its time, and nobody reads the result.
		"query_profiler_real_time_period_ns": 0,
		"query_profiler_cpu_time_period_ns":  0,
		"memory_profiler_step":               0,
		"log_processors_profiles":            0,
		"send_profile_events":                0,
		// Compiling stalls a statement for up to half a second, and gains nothing on these.
		"compile_expressions":           0,
		"compile_aggregate_expressions": 0,
		"compile_sort_description":      0,
	}
	if cluster.Name != "" {
		settings["distributed_foreground_insert"] = 1
		settings["skip_unavailable_shards"] = 0
		settings["prefer_global_in_and_join"] = 1
	}
	if cluster.Replicated {
		// The job must see the rows that a mark stands for, whichever replica it reads.
		settings["insert_quorum"] = "auto"
		settings["insert_quorum_parallel"] = 0
		settings["select_sequential_consistency"] = 1
		settings["fallback_to_stale_replicas_for_distributed_queries"] = 0
	}
	return settings
}

func (s *Store) dial(addrs []string, database string) (driver.Conn, error) {
	o := *s.server
	o.Addr, o.Auth.Database = addrs, database
	return clickhouse.Open(&o)
}

// prepare checks a server's version and gives it the database if it has none.
func (s *Store) prepare(ctx context.Context, addrs []string) (version string, err error) {
	conn, err := s.dial(addrs, "system")
	if err != nil {
		return version, err
	}
	defer conn.Close()
	var exists bool
	err = conn.QueryRow(ctx, "SELECT version(), toBool(count()) FROM system.databases WHERE name = {name:String}",
		clickhouse.Named("name", s.server.Auth.Database)).Scan(&version, &exists)
	if err != nil {
		return version, fmt.Errorf("reach ClickHouse at %s: %w", strings.Join(addrs, ", "), err)
	}
	if err := checkVersion(version); err != nil || exists {
		return version, err
	}
	if err := conn.Exec(ctx, "CREATE DATABASE IF NOT EXISTS "+quote(s.server.Auth.Database, '`')); err != nil {
		return version, fmt.Errorf("create database %s: %w", s.server.Auth.Database, err)
	}
	return version, nil
}

func checkVersion(version string) error {
	var major, minor int
	if _, err := fmt.Sscanf(version, "%d.%d", &major, &minor); err != nil || major < minMajor || major == minMajor && minor < minMinor {
		return fmt.Errorf("the ClickHouse server is version %s, and errledger needs %d.%d or later: upgrade it, or leave out --clickhouse to use the embedded server",
			version, minMajor, minMinor)
	}
	return nil
}

// ServerVersion gives the version that ClickHouse had when the store was opened.
func (s *Store) ServerVersion() string { return s.version }

// eachServer calls do with a connection to every server that holds tables. DDL goes this way and not by
// ON CLUSTER, which needs a Keeper that a cluster of plain shards does not have.
func (s *Store) eachServer(ctx context.Context, do func(driver.Conn) error) error {
	if s.Cluster.Name == "" {
		return do(s.conn)
	}
	var addrs []string
	err := s.query(ctx, "cluster_servers", args{"name": s.Cluster.Name}, func(row scanner) error {
		var host string
		var port uint16
		err := row.Scan(&host, &port)
		addrs = append(addrs, net.JoinHostPort(host, strconv.Itoa(int(port))))
		return err
	})
	if err != nil {
		return err
	}
	if len(addrs) == 0 {
		return fmt.Errorf("cluster.name is %q, but the server's remote_servers has no such cluster", s.Cluster.Name)
	}
	for _, addr := range addrs {
		if _, err := s.prepare(ctx, []string{addr}); err != nil {
			return err
		}
		conn, err := s.dial([]string{addr}, s.server.Auth.Database)
		if err != nil {
			return err
		}
		if err := errors.Join(do(conn), conn.Close()); err != nil {
			return fmt.Errorf("on %s: %w", addr, err)
		}
	}
	return nil
}

// local gives the name under which a server holds its own rows of a table.
func (c Cluster) local(table string) string {
	if c.Name == "" {
		return table
	}
	return table + "_local"
}

// quote writes a string literal or an identifier, for DDL, which takes no parameters.
func quote(text string, mark rune) string {
	m := string(mark)
	return m + strings.NewReplacer(`\`, `\\`, m, `\`+m).Replace(text) + m
}
