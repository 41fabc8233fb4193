package broker

import (
	"log/slog"
	"slices"
	"sync"
	"time"
)

// repeatWarning is how often a lasting trouble is logged again.
const repeatWarning = time.Minute

// Warnings holds what is wrong at the moment, by subject. It logs a trouble when it begins, once a minute while
// it is met again, and when it ends. It is safe for concurrent use.
type Warnings struct {
	log     *slog.Logger
	mu      sync.Mutex
	current map[string]warning
}

type warning struct {
	text   string
	logged time.Time
}

// NewWarnings makes an empty set.
func NewWarnings(log *slog.Logger) *Warnings {
	return &Warnings{log: log, current: map[string]warning{}}
}

// Set records a subject's trouble, or with nil its end.
func (w *Warnings) Set(subject string, err error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	known, ok := w.current[subject]
	if err == nil {
		if ok {
			delete(w.current, subject)
			w.log.Info("warning over", "about", subject)
		}
		return
	}
	if known.text = err.Error(); time.Since(known.logged) >= repeatWarning {
		known.logged = time.Now()
		w.log.Warn(known.text, "about", subject)
	}
	w.current[subject] = known
}

// Forget drops a subject that is no longer this process's concern.
func (w *Warnings) Forget(subject string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	delete(w.current, subject)
}

// List gives the troubles, sorted, each once.
func (w *Warnings) List() []string {
	w.mu.Lock()
	defer w.mu.Unlock()
	texts := make([]string, 0, len(w.current))
	for _, known := range w.current {
		texts = append(texts, known.text)
	}
	slices.Sort(texts)
	return slices.Compact(texts)
}
