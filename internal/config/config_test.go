package config

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/goccy/go-yaml"
)

type sample struct {
	Keep  Duration `yaml:"keep"`
	Inner struct {
		Token Secret `yaml:"token"`
		Size  int    `yaml:"size"`
	} `yaml:"inner"`
}

func TestReferencesAreValuesNotYAML(t *testing.T) {
	const token = "a\"b}: #c\n- d"
	t.Setenv("TOKEN", token)
	t.Setenv("KEEP", "2d")
	t.Setenv("SIZE", "7")
	for _, text := range []string{
		"keep: ${KEEP}\ninner: {token: \"${TOKEN}\", size: ${SIZE}} # ${UNSET}",
		"\ufeffkeep: 48h\r\ninner:\r\n  token: ${TOKEN}\r\n  size: 7\r\n",
	} {
		var got sample
		if err := Parse([]byte(text), &got); err != nil {
			t.Fatal(err)
		}
		if got.Inner.Token.Reveal() != token || got.Keep.Std() != 48*time.Hour || got.Inner.Size != 7 {
			t.Errorf("%q gave %+v", text, got)
		}
		printed, _ := yaml.Marshal(got)
		if shown := fmt.Sprintf("%s %v %#v", printed, got, got); strings.Contains(shown, "#c") {
			t.Errorf("the secret shows in %s", shown)
		}
	}
}

func TestErrorsNameTheCauseAndLine(t *testing.T) {
	for text, want := range map[string]string{
		"keep: 1d\ninner:\n  tokn: x":  `line 3: unknown field "tokn"`,
		"\nkeep: soon":                 `line 2: "soon" is not a length of time`,
		"keep: 30":                     `line 1: "30" is not a length of time`,
		"inner: {token: '${NOT_SET}'}": "line 1: the environment variable NOT_SET is not set",
		"keep: 1d\nkeep: 2d":           "line 2",
		"keep: 1d\n---\nkeep: 2d":      "one YAML document",
	} {
		if err := Parse([]byte(text), &sample{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestEmptyFileKeepsDefaults(t *testing.T) {
	got := sample{Keep: Forever}
	if err := Parse([]byte("# nothing\n"), &got); err != nil || got.Keep != Forever {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestDurationsRoundTrip(t *testing.T) {
	for text, want := range map[string]string{"1d12h": "36h", "2w": "14d", "90s": "1m30s", "15m": "15m", "0s": "0s", "500ms": "500ms"} {
		if got, err := ParseDuration(text); err != nil || Duration(got).String() != want {
			t.Errorf("%s gave %v, %v; want %s", text, Duration(got), err, want)
		}
	}
}
