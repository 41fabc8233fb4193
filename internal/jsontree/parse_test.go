package jsontree

import (
	"encoding/json"
	"errors"
	"reflect"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestPathsAndFaults(t *testing.T) {
	var p Parser
	v, err := p.Parse(`{"a":{"b.c":[1,{"d":"x"}]},"a.e":2,"f":{"code":"kept","message":"cut sh`)
	if fault := (SyntaxError{}); !errors.As(err, &fault) || !fault.CutShort {
		t.Errorf("got %v", err)
	}
	for path, want := range map[string]string{"a.b.c.1.d": "x", "a.b.c.0": "1", "a.e": "2", "f.code": "kept", "a.b.c.2": "", "a.b.c.-1": "", "f.message": ""} {
		if got := v.Path(path).Text(); got != want {
			t.Errorf("%s: got %q, want %q", path, got, want)
		}
	}
	for depth, want := range map[int]error{MaxDepth: nil, MaxDepth + 1: ErrDeep} {
		if _, err := p.Parse(strings.Repeat("[", depth) + strings.Repeat("]", depth)); !errors.Is(err, want) {
			t.Errorf("depth %d: got %v", depth, err)
		}
	}
	for _, bad := range []string{``, `{"a":1,}`, `{"a" 1}`, `[01]`, `[1.]`, `"\x"`, `{} x`, `{a:1}`, `[tru]`} {
		if _, err := p.Parse(bad); err == nil {
			t.Errorf("%s was accepted", bad)
		}
	}
}

func plain(v Value) any {
	switch v.Kind() {
	case Bool:
		return v.Text() == "true"
	case Number:
		return json.Number(v.Text())
	case String:
		return v.Text()
	case Object:
		members := map[string]any{}
		for member := range v.All() {
			members[member.Key()] = plain(member)
		}
		return members
	case Array:
		elements := []any{}
		for element := range v.All() {
			elements = append(elements, plain(element))
		}
		return elements
	}
	return nil
}

func FuzzParseAgreesWithTheStandardLibrary(f *testing.F) {
	f.Add(`{"a":[1,-0.5e+3,true,null,{}],"b\n":"\ud83d\ude00 \ud83d é\"\\\/\u0000"}`)
	f.Fuzz(func(t *testing.T, text string) {
		var p Parser
		v, err := p.Parse(text)
		got := plain(v)
		if !utf8.ValidString(text) {
			return
		}
		if back, err := p.Parse(string(AppendString(nil, text))); err != nil || back.Text() != text {
			t.Errorf("%q came back as %q, %v", text, back.Text(), err)
		}
		if !json.Valid([]byte(text)) || errors.Is(err, ErrDeep) {
			return
		}
		var want any
		decoder := json.NewDecoder(strings.NewReader(text))
		decoder.UseNumber()
		if err := errors.Join(err, decoder.Decode(&want)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %#v, %v; want %#v", text, got, err, want)
		}
	})
}
