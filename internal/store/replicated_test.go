package store_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/errledger/errledger/internal/store"
)

// The server has no Keeper. It checks a table's columns, keys and settings before it misses that.
func TestReplicatedTablesLackOnlyAKeeper(t *testing.T) {
	f := open(t, store.Options{})
	migrations, err := store.Cluster{Name: "c", Replicated: true}.Migrations()
	check(t, err)
	tables := slices.DeleteFunc(slices.Concat(migrations...), func(sql string) bool { return !strings.Contains(sql, "ENGINE = Replicated") })
	if len(tables) == 0 {
		t.Fatal("no table is replicated")
	}
	for _, sql := range tables {
		sql = strings.NewReplacer("{shard}", "1", "{replica}", "a").Replace(sql)
		if err := f.Exec(t.Context(), sql); err == nil || !strings.Contains(err.Error(), "without ZooKeeper") {
			t.Errorf("%.60s: %v", strings.TrimSpace(sql), err)
		}
	}
}
