package store

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"testing"
)

// Data that a release wrote was laid out by these statements. To change the schema, add a migration.
func TestReleasedMigrationsNeverChange(t *testing.T) {
	released := []string{"464ecd3fa324", "771e4b251b79", "09479352d3d7"}
	migrations, err := Cluster{Name: "c"}.migrations("errledger")
	if err != nil {
		t.Fatal(err)
	}
	for i, statements := range migrations {
		digest := fmt.Sprintf("%.6x", sha256.Sum256([]byte(strings.Join(strings.Fields(strings.Join(statements, ";")), " "))))
		if i >= len(released) || released[i] != digest {
			t.Errorf("migration %d has the digest %s", i+1, digest)
		}
	}
}

func TestAReplicatedLayoutReplicatesEveryTableButTheVersions(t *testing.T) {
	migrations, err := Cluster{Name: "c", Replicated: true}.migrations("errledger")
	if err != nil {
		t.Fatal(err)
	}
	var all string
	for _, statements := range migrations {
		all += strings.Join(statements, ";")
	}
	tables, replicated := strings.Count(all, "MergeTree"), strings.Count(all, "MergeTree('/errledger/{shard}/{database}/{table}', '{replica}'")
	if spread := strings.Count(all, "ENGINE = Distributed('c', 'errledger', "); replicated != tables-1 || spread != replicated {
		t.Errorf("of %d tables, %d are replicated and %d distributed", tables, replicated, spread)
	}
}

func TestOldServersAreRefused(t *testing.T) {
	for version, ok := range map[string]bool{"18.16.1": false, "25.12.1.1": false, "26.2.9.9": false, "26.3.1.1": true, "27.1.1.1": true, "odd": false} {
		if err := checkVersion(version); (err == nil) != ok {
			t.Errorf("%s: %v", version, err)
		}
	}
}
