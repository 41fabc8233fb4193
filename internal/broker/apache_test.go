//go:build full

package broker

import (
	"testing"

	"github.com/errledger/errledger/internal/testkit"
)

func TestReadingFromApacheKafka(t *testing.T) {
	t.Parallel()
	runSuite(t, testkit.ApacheKafka(t))
}
