package emit

import (
	"crypto/sha256"
	"encoding/hex"
	"hash"
	"io"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// fingerprinted is how much of a request's body goes into its fingerprint.
	fingerprinted = 64 << 10
	// discarded is how much of an unread HTTP/1 body net/http waits for, and discards, before it responds.
	discarded = 256 << 10
	// uploadPatience bounds the wait for an unread body where net/http would not have waited.
	uploadPatience = 100 * time.Millisecond
)

// upload hashes a request's body as the handler reads it.
//
// A rate limiter refuses a request without reading it, while the retry that succeeds is read. The two are linked only
// if their fingerprints agree, so rescue reads what the handler left.
type upload struct {
	request *http.Request
	body    io.ReadCloser
	duplex  bool

	// complete is set once hash has all that it needs. It never changes after that.
	complete atomic.Bool
	touched  atomic.Bool

	mu      sync.Mutex // held across reads of body
	hash    hash.Hash
	missing int
	ahead   []byte // rescued, and not yet given to the handler
	err     error  // what ended the rescue
	closed  bool   // the handler's Close is put off until finish
}

func (u *upload) watch(r *http.Request, salt string) {
	target := r.RequestURI
	if target == "" {
		target = r.URL.RequestURI()
	}
	u.request, u.hash = r, sha256.New()
	_, _ = io.WriteString(u.hash, salt+"\n"+r.Method+"\n"+target+"\n"+strconv.FormatInt(max(r.ContentLength, 0), 10)+"\n")
	if r.Body == nil || r.Body == http.NoBody || r.ContentLength == 0 {
		u.complete.Store(true)
		return
	}
	u.missing = fingerprinted
	if r.ContentLength > 0 {
		u.missing = int(min(r.ContentLength, fingerprinted))
	}
	u.body, r.Body = r.Body, u
}

func (u *upload) Read(p []byte) (int, error) {
	u.touched.Store(true)
	u.mu.Lock()
	defer u.mu.Unlock()
	switch {
	case u.closed:
		return 0, http.ErrBodyReadAfterClose
	case len(u.ahead) > 0:
		n := copy(p, u.ahead)
		u.ahead = u.ahead[n:]
		return n, nil
	case u.err != nil:
		return 0, u.err
	}
	return u.read(p)
}

func (u *upload) read(p []byte) (int, error) {
	n, err := u.body.Read(p)
	if !u.complete.Load() {
		taken, _ := u.hash.Write(p[:min(n, u.missing)])
		if u.missing -= taken; u.missing == 0 || err == io.EOF {
			u.complete.Store(true)
		}
	}
	return n, err
}

func (u *upload) Close() error {
	// A Close that is meant to interrupt a Read cannot be put off.
	if !u.complete.Load() && u.mu.TryLock() {
		defer u.mu.Unlock()
		u.closed = true
		return nil
	}
	return u.body.Close()
}

// rescue reads the rest of the fingerprinted bytes, unless that could hold up the response. The handler can still
// read them afterwards.
func (u *upload) rescue(w http.ResponseWriter, handlerDone bool) {
	r := u.request
	if u.complete.Load() || (!u.touched.Load() && r.Header["Expect"] != nil) { // that body has not been asked for
		return
	}
	// A deadline that fires spoils an HTTP/1 connection, so it is only for those that close anyway.
	serverWaits := r.ProtoMajor == 1 && r.ContentLength < discarded+fingerprinted && !r.Close &&
		!strings.EqualFold(first(w.Header(), "Connection"), "close")
	if serverWaits {
		if u.duplex && (r.ContentLength < 0 || !handlerDone) {
			return
		}
	} else if !handlerDone || http.NewResponseController(w).SetReadDeadline(time.Now().Add(uploadPatience)) != nil {
		return
	}
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.complete.Load() || u.err != nil {
		return
	}
	buffer := make([]byte, u.missing)
	filled := 0
	for !u.complete.Load() && u.err == nil {
		var n int
		n, u.err = u.read(buffer[filled:])
		filled += n
	}
	u.ahead = buffer[:filled]
}

// finish gives the fingerprint, or nothing where the body never came: a partial hash would link the wrong requests.
func (u *upload) finish() string {
	if u.body != nil && u.mu.TryLock() {
		closed := u.closed
		u.mu.Unlock()
		if closed {
			_ = u.body.Close()
		}
	}
	if !u.complete.Load() {
		return ""
	}
	return hex.EncodeToString(u.hash.Sum(nil)[:16])
}
