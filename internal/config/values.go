package config

import (
	"fmt"
	"log/slog"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
)

// Duration is a length of time written as in Go, with d for days and w for weeks, or "forever".
type Duration time.Duration

// Forever is the Duration written "forever".
const Forever = Duration(math.MaxInt64)

// Day is 24 hours.
const Day = 24 * time.Hour

var longUnit = regexp.MustCompile(`^(\d+(?:\.\d+)?)([dw])(.*)$`)

// ParseDuration reads a length of time that is not negative, such as 90s, 1h30m, 30d or 1d12h.
func ParseDuration(text string) (time.Duration, error) {
	var long float64
	rest := text
	if m := longUnit.FindStringSubmatch(text); m != nil {
		long, _ = strconv.ParseFloat(m[1], 64) // the pattern admits only numbers
		if long *= float64(Day); m[2] == "w" {
			long *= 7
		}
		if rest = m[3]; rest == "" {
			rest = "0"
		}
	}
	short, err := time.ParseDuration(rest)
	if err != nil || short < 0 || long+float64(short) >= math.MaxInt64 {
		return 0, fmt.Errorf("%q is not a length of time: write it like 30s, 15m, 6h or 30d", text)
	}
	return time.Duration(long) + short, nil
}

// Std converts to the standard library's type.
func (d Duration) Std() time.Duration { return time.Duration(d) }

func (d Duration) String() string {
	switch {
	case d == Forever:
		return "forever"
	case d > 0 && d.Std()%Day == 0:
		return fmt.Sprintf("%dd", d.Std()/Day)
	}
	text := d.Std().String()
	if strings.HasSuffix(text, "m0s") {
		text = strings.TrimSuffix(text, "0s")
	}
	if strings.HasSuffix(text, "h0m") {
		text = strings.TrimSuffix(text, "0m")
	}
	return text
}

// MarshalText writes the form that settings use.
func (d Duration) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalYAML reads a duration, and names the line of a bad one.
func (d *Duration) UnmarshalYAML(node ast.Node) error {
	var text string
	if err := yaml.NodeToValue(node, &text); err != nil {
		return err
	}
	if text == "forever" {
		*d = Forever
		return nil
	}
	parsed, err := ParseDuration(text)
	if err != nil {
		return fmt.Errorf("line %d: %w", node.GetToken().Position.Line, err)
	}
	*d = Duration(parsed)
	return nil
}

// Secret is a setting that prints, logs and marshals masked.
type Secret string

// Reveal gives the value itself.
func (s Secret) Reveal() string { return string(s) }

func (s Secret) String() string {
	if s == "" {
		return ""
	}
	return "[masked]"
}

// GoString masks the value under %#v.
func (s Secret) GoString() string { return s.String() }

// LogValue masks the value in logs.
func (s Secret) LogValue() slog.Value { return slog.StringValue(s.String()) }

// MarshalText masks the value in JSON and YAML.
func (s Secret) MarshalText() ([]byte, error) { return []byte(s.String()), nil }
