package accesslog

import (
	"strings"

	"github.com/errledger/errledger/internal/instant"
	"github.com/errledger/errledger/internal/jsontree"
)

// ReadText rewrites a line of the combined or common text format, and knows the lines of nginx's error log as no requests.
// Pairs such as request_time=0.250 and request_id=… may follow the standard fields.
func (f *Formats) ReadText(line string, trees *jsontree.Parser) (Line, bool) {
	if isErrorLog(line) {
		return Line{Format: "nginx error log"}, true
	}
	who, rest, _ := strings.Cut(line, " [")
	when, rest, _ := strings.Cut(rest, "] ")
	people := strings.Fields(who)
	if _, ok := instant.Parse(when); !ok || len(people) < 3 || !strings.HasPrefix(rest, `"`) {
		return Line{}, false
	}
	at := trees.Open("", jsontree.Object)
	trees.Add("time_local", when)
	trees.Add("remote_user", people[len(people)-1])
	for _, name := range [...]string{"request", "status", "body_bytes_sent", "http_referer", "http_user_agent"} {
		if name == "http_referer" && !strings.HasPrefix(rest, `"`) {
			break
		}
		var value string
		value, rest = nextField(rest)
		trees.Add(name, value)
	}
	for pair := range strings.FieldsSeq(rest) {
		if name, value, ok := strings.Cut(pair, "="); ok {
			if name == "rt" {
				name = "request_time"
			}
			trees.Add(name, strings.Trim(value, `"`))
		}
	}
	read, ok := f.Read(trees.Close(at), trees)
	read.Format = "combined"
	return read, ok
}

// nextField takes a word, or quoted text in which a backslash escapes.
func nextField(s string) (field, rest string) {
	if !strings.HasPrefix(s, `"`) {
		field, rest, _ = strings.Cut(s, " ")
		return field, rest
	}
	for i := 1; i < len(s); i++ {
		switch s[i] {
		case '\\':
			i++
		case '"':
			return s[1:i], strings.TrimPrefix(s[i+1:], " ")
		}
	}
	return s[1:], ""
}

// isErrorLog knows "2026/03/03 10:00:00 [error] …", and what nginx prints while it starts.
func isErrorLog(line string) bool {
	if strings.HasPrefix(line, "nginx: ") || strings.HasPrefix(line, "/docker-entrypoint.sh: ") {
		return true
	}
	when, _, found := strings.Cut(line, " [")
	_, ok := instant.Parse(when)
	return found && ok && len(when) == len("2006/01/02 15:04:05") && when[4] == '/'
}
