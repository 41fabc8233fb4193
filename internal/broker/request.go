package broker

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"syscall"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/twmb/franz-go/pkg/kbin"
	"github.com/twmb/franz-go/pkg/kmsg"
)

const (
	anyBroker = -1
	// maxResponse guards against a peer that is not Kafka. It is above the largest request that a broker takes by default.
	maxResponse = 128 << 20
)

// exchange is one request, sent over a connection of kafka-go's and encoded by kmsg. Unlike kafka-go's own
// messages it can carry topic ids, is never answered from a cache, and leaves records as bytes.
type exchange struct {
	ctx     context.Context
	cluster *Cluster
	broker  int32
	// request's version is the newest that the caller understands.
	request  kmsg.Request
	response kmsg.Response
	// buffer is reused for the response, which points into it.
	buffer []byte
}

// ask sends a request at the given version, or at the broker's newest if that is older.
func ask[R kmsg.Response](ctx context.Context, c *Cluster, broker int32, request kmsg.Request, version int16) (R, error) {
	request.SetVersion(version)
	x := &exchange{cluster: c, broker: broker, request: request}
	if err := x.run(ctx); err != nil {
		var none R
		return none, err
	}
	return x.response.(R), nil
}

// run performs the exchange. After an error its fields may still be in use, and must not be touched.
func (x *exchange) run(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	x.ctx = ctx
	if err := x.cluster.life.Err(); err != nil {
		return err
	}
	if _, err := x.cluster.transport.RoundTrip(ctx, kafka.TCP(x.cluster.addrs...), x); err != nil {
		x.cluster.versions.Delete(x.broker)
		return x.cluster.explain(err)
	}
	return nil
}

// explain adds the likely cause to a hang-up, which is all that a broker says to the wrong kind of security.
func (c *Cluster) explain(err error) error {
	if !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) && !errors.Is(err, syscall.ECONNRESET) {
		return err
	}
	return fmt.Errorf("%w (the broker hung up: if it is running, check that kafka.tls and kafka.sasl match its listener)", err)
}

func (x *exchange) ApiKey() protocol.ApiKey { return protocol.ApiKey(x.request.Key()) }

func (x *exchange) Broker(protocol.Cluster) (protocol.Broker, error) {
	return protocol.Broker{ID: x.broker}, nil
}

func (*exchange) Required(map[protocol.ApiKey]int16) bool { return true }

func (x *exchange) RawExchange(conn io.ReadWriter) (protocol.Message, error) {
	if closer, ok := conn.(io.Closer); ok {
		defer context.AfterFunc(x.ctx, func() { closer.Close() })()
	}
	versions, known := x.cluster.versions.Load(x.broker)
	if !known {
		asked := exchange{request: kmsg.NewPtrApiVersionsRequest()}
		if err := asked.over(conn); err != nil {
			return nil, err
		}
		versions = asked.response
		x.cluster.versions.Store(x.broker, versions)
	}
	for _, key := range versions.(*kmsg.ApiVersionsResponse).ApiKeys {
		if key.ApiKey == x.request.Key() {
			x.request.SetVersion(max(key.MinVersion, min(x.request.GetVersion(), key.MaxVersion)))
		}
	}
	return x, x.over(conn)
}

func (x *exchange) over(conn io.ReadWriter) error {
	const correlation = 1 << 30 // a connection carries one request at a time
	formatter := kmsg.NewRequestFormatter(kmsg.FormatterClientID(clientID))
	if _, err := conn.Write(formatter.AppendRequest(nil, x.request, correlation)); err != nil {
		return err
	}
	var head [8]byte
	if _, err := io.ReadFull(conn, head[:]); err != nil {
		return err
	}
	size := int(int32(binary.BigEndian.Uint32(head[:]))) - 4
	if size < 0 || size > maxResponse || binary.BigEndian.Uint32(head[4:]) != correlation {
		return fmt.Errorf("the answer is not Kafka's, or is over %d MiB", maxResponse>>20)
	}
	x.buffer = slices.Grow(x.buffer[:0], size)[:size]
	if _, err := io.ReadFull(conn, x.buffer); err != nil {
		return err
	}
	x.response = x.request.ResponseKind()
	body := kbin.Reader{Src: x.buffer}
	if x.response.IsFlexible() {
		kmsg.SkipTags(&body)
	}
	return x.response.ReadFrom(body.Src)
}

// refusal turns an error code in a response into an error.
func refusal(code int16) error {
	if code == 0 {
		return nil
	}
	return kafka.Error(code)
}
