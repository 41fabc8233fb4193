//go:build full && linux

package ingest_test

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/errledger/errledger/internal/testkit"
)

// BenchmarkImportMemory compares import's peak memory on a file and on one ten times as long. No two lines are the
// same, which is the hardest case for counting identical ones.
func BenchmarkImportMemory(b *testing.B) {
	server, start := testkit.Serve(b), time.Now().Add(-time.Hour).UnixMilli()
	peak := func(lines int) float64 {
		file, err := os.Create(filepath.Join(b.TempDir(), "events.jsonl"))
		testkit.Check(b, err)
		w := bufio.NewWriter(file)
		for i := range lines {
			fmt.Fprintf(w, `{"time":%d,"api":"shop%d","customer":"c%d","method":"GET","route":"/v1/orders/{id}","status":200,"duration_ms":12}`+"\n",
				start+int64(i), lines, i%100)
		}
		testkit.Check(b, w.Flush())
		testkit.Check(b, file.Close())
		cmd := exec.Command(testkit.Binary(b), "import", "--server", server.URL, file.Name())
		if output, err := cmd.CombinedOutput(); err != nil {
			b.Fatalf("%v: %s", err, output)
		}
		return float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024
	}
	for b.Loop() {
		small, large := peak(200_000), peak(2_000_000)
		b.ReportMetric(small, "MiB/200k")
		b.ReportMetric(large, "MiB/2M")
		b.ReportMetric(large/small, "ratio")
	}
}
