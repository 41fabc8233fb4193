//go:build full

package faults_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/errledger/errledger/internal/testkit"
)

const killEvery = time.Second

func (r *rig) pause(most time.Duration) { time.Sleep(time.Duration(r.random.Int64N(int64(most)))) }

// killAtRandom kills each kind of process in turn, at random moments. The collectors also run the deriving job.
func (r *rig) killAtRandom(kills int) {
	for i := range kills {
		r.pause(2 * killEvery)
		victim := r.gateway
		if i%4 == 3 {
			pid := r.clickHouse.PID()
			testkit.Check(r.t, syscall.Kill(pid, syscall.SIGKILL))
			testkit.Eventually(r.t, "ClickHouse is back", func() bool { return r.clickHouse.PID() != pid })
			continue
		}
		if i%2 == 0 && len(r.collectors) > 0 {
			victim = r.collectors[r.random.IntN(len(r.collectors))]
		}
		victim.Kill()
		victim.start()
	}
}

// loseReplies lets statements reach ClickHouse while their answers vanish, and then cuts the connections.
func (r *rig) loseReplies() {
	for range 3 {
		r.pause(time.Second)
		_, err := r.link.Toxics.AddToxicJson(strings.NewReader(`{"type": "timeout", "stream": "downstream", "attributes": {"timeout": 0}}`))
		testkit.Check(r.t, err)
		time.Sleep(400 * time.Millisecond)
		r.link.Toxics.ResetToxics(r.t.Context())
	}
}

func (r *rig) awaitPushBack() {
	before := r.pushedBack.Load()
	testkit.Eventually(r.t, "the gateway pushes back", func() bool { return r.pushedBack.Load() > before })
}

func TestThroughKafka(t *testing.T) {
	r := newRig(t, testkit.Folder(t), true)
	r.during(600, 6*time.Second, func() {
		r.loseReplies()
		// The collectors hold batches that they cannot write, and die with them.
		r.link.Stop()
		time.Sleep(2 * time.Second)
		for _, c := range r.collectors {
			c.Kill()
		}
		testkit.Check(t, r.link.Start())
		for _, c := range r.collectors {
			c.start()
		}
	})
	r.verify("lost replies and an outage of ClickHouse")

	r.during(600, 3*time.Second, func() {
		r.pause(time.Second)
		r.kafka.Kill()
		r.awaitPushBack()
		r.kafka.Start(t)
	})
	r.verify("an outage of Kafka")

	r.during(600, 9*time.Second, func() {
		r.pause(time.Second)
		r.collectors[0].Signal(syscall.SIGSTOP)
		r.collectors[1].Stop()
		time.Sleep(8 * time.Second) // past the session timeout
		r.collectors[0].Signal(syscall.SIGCONT)
		r.collectors[1].start()
	})
	r.verify("collectors freezing, leaving and joining")

	for _, c := range r.collectors {
		c.Stop()
	}
	for partition := range 4 {
		r.topic.SetOffset("errledger", partition, 0, "")
	}
	for _, c := range r.collectors {
		c.start()
	}
	r.during(600, 2*time.Second, func() { r.topic.Grow(6) })
	r.verify("a reset of the offsets, and more partitions")

	r.topic.Delete()
	r.topic.Create(3)
	r.during(600, time.Second, func() {})
	r.verify("the topic being made again")

	// Last, since every check after a long run would have to compare all its events again.
	r.during(*events, time.Duration(*kills)*killEvery*3/2, func() { r.killAtRandom(*kills) })
	r.verify(fmt.Sprint(*kills, " random kills"))
}

// With no Kafka nothing is replayed, so all rests on the gateway's acknowledgement and on the sweep of intents.
func TestStraightToClickHouse(t *testing.T) {
	r := newRig(t, testkit.Folder(t), false)
	r.during(1500, 5*time.Second, func() {
		r.killAtRandom(4)
		r.loseReplies()
	})
	r.verify("kills and lost replies")
}

func TestAFullDisk(t *testing.T) {
	disk := t.TempDir()
	if output, err := exec.Command("mount", "-t", "tmpfs", "-o", "size=200m", "tmpfs", disk).CombinedOutput(); err != nil {
		testkit.Missing(t, "needs the right to mount a small disk: %s", output)
	}
	t.Cleanup(func() { testkit.Check(t, exec.Command("umount", "--lazy", disk).Run()) })
	r := newRig(t, filepath.Join(disk, "data"), false)
	r.during(1000, 2*time.Second, func() {
		r.pause(time.Second)
		ballast := filepath.Join(disk, "ballast")
		if err := os.WriteFile(ballast, make([]byte, 200<<20), 0o600); err == nil {
			t.Fatal("the disk did not fill")
		}
		r.awaitPushBack()
		testkit.Check(t, os.Remove(ballast))
	})
	r.verify("a full disk")
}
