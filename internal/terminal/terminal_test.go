package terminal

import "testing"

func TestSafe(t *testing.T) {
	for text, want := range map[string]string{
		"plain é 姐 👩\u200d🔧":    "plain é 姐 👩\u200d🔧",
		"\x1b[2Jgone\r\nnext":   `\x1b[2Jgone\r\nnext`,
		"c1 \u009b bidi \u202e": `c1 \u009b bidi \u202e`,
		"broken \x9b":           "broken \ufffd",
	} {
		if got := Safe(text); got != want {
			t.Errorf("Safe(%q) = %q, want %q", text, got, want)
		}
	}
	if got, want := SafeLines("a\r\n\tb\rc"), "a\n    b\\rc"; got != want {
		t.Errorf("SafeLines = %q, want %q", got, want)
	}
}
