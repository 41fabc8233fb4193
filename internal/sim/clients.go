package sim

import (
	"strconv"
	"strings"
	"time"

	"github.com/zeebo/xxh3"
)

// habit is how a client answers a failure.
type habit uint8

const (
	careful      habit = iota // follows every rule of the API
	impatient                 // backs off, and never reads Retry-After
	hammering                 // tries again at once, many times
	undiscerning              // retries whatever the error
	givingUp                  // never retries
)

type client struct {
	name      string
	weight    float64
	habit     habit
	sendsKeys bool
}

func clientsOf(api string) []client {
	return []client{
		{api + "-python/2.3.1", 30, careful, true},
		{api + "-node/3.1.0", 22, careful, true},
		{api + "-go/1.8.2", 10, careful, true},
		{api + "-python/1.4.0", 12, impatient, true},
		{api + "-node/2.0.4", 7, hammering, true},
		{api + "-java/0.9.2", 7, careful, false},
		{"python-requests/2.32.3", 6, undiscerning, false},
		{"curl/8.9.1", 6, givingUp, false},
	}
}

// clientOf gives the client that a customer always uses for this API.
func (s *service) clientOf(customer string) *client {
	point := float64(xxh3.HashStringSeed(customer, xxh3.HashString(s.Name))>>11) / (1 << 53)
	return choose(s.clients, point, func(c *client) float64 { return c.weight })
}

// retry says whether a client tries again after a failure, and how many milliseconds after its end.
func (s *Simulator) retry(c *call) (wait int64, again bool) {
	backoff := int64(float64(int64(1000)<<min(c.attempt-1, 6)) * (0.75 + s.random.Float64()/2))
	stated := c.retryAfter*1000 + s.random.Int64N(250)
	habit, cure := c.client.habit, c.fault.cure
	switch {
	case habit == undiscerning:
		return 1000 + s.random.Int64N(30), c.attempt < 3
	case cure == fixing:
		// Now and then a person tops up or mends the request, and sends it again.
		c.fault = nil
		return s.between(70*time.Second, 12*time.Minute), s.chance(0.1)
	case habit == givingUp:
		return 0, false
	case habit == hammering:
		return 20 + s.random.Int64N(80), c.attempt < 8
	case cure == secondChance:
		again, c.usedSecondChance = !c.usedSecondChance, true
		return max(backoff, stated), again && c.attempt < 4
	case habit == impatient:
		return backoff, c.attempt < 4
	}
	return max(backoff, stated), c.attempt < 4
}

const (
	firstNames = "northwind harbor juniper atlas bluebird copper lumen maple orbit pioneer quartz redwood summit tidal umber " +
		"vertex willow alder beacon cinder delta ember fjord granite hollow indigo kestrel lantern meadow nimbus opal"
	lastNames = "labs health media studio retail logistics analytics games learning travel robotics legal finance foods energy press works"
)

// Customer names the customer of a rank, from 0 for the largest.
func Customer(rank int) string {
	// The lengths of the two lists have no common factor, so every pair comes up once.
	first, last := strings.Fields(firstNames), strings.Fields(lastNames)
	name := first[rank%len(first)] + "-" + last[rank%len(last)]
	if round := rank / (len(first) * len(last)); round > 0 {
		name += "-" + strconv.Itoa(round+1)
	}
	return name
}
