// Package jsontree parses JSON into a flat tree without allocating.
//
// It exists because decoding needs four things that the common readers do not give together: numbers kept as text,
// a limit on depth, repair of half characters, and whatever came before the fault in a body that was cut short.
package jsontree

import (
	"iter"
	"strconv"
	"strings"
)

// Kind is the type of a value.
type Kind uint8

// The kinds of value. An absent value is Null.
const (
	Null Kind = iota
	Bool
	Number
	String
	Object
	Array
)

func (k Kind) String() string {
	return [...]string{"null", "a boolean", "a number", "a string", "an object", "an array"}[k]
}

// Node is one element of a tree.
type Node struct {
	key, text string
	// size counts this node and all below it.
	size int32
	kind Kind
}

// Value is a node followed by its descendants. Nil is an absent value, on which every method works.
type Value []Node

// Kind gives the value's type.
func (v Value) Kind() Kind {
	if len(v) == 0 {
		return Null
	}
	return v[0].kind
}

// Key gives the name that the value has in its object.
func (v Value) Key() string {
	if len(v) == 0 {
		return ""
	}
	return v[0].key
}

// Text gives a string's content, or a number or boolean as it was written. It is empty for the other kinds.
func (v Value) Text() string {
	if len(v) == 0 {
		return ""
	}
	return v[0].text
}

// Nested reports whether the value is an object or an array.
func (v Value) Nested() bool { return v.Kind() >= Object }

// Empty reports whether the value is absent, null, "", {} or [].
func (v Value) Empty() bool { return len(v) == 0 || (len(v) == 1 && v[0].text == "") }

// All yields the members of an object or the elements of an array.
func (v Value) All() iter.Seq[Value] {
	return func(yield func(Value) bool) {
		for i := 1; i < len(v); i += int(v[i].size) {
			if !yield(v[i : i+int(v[i].size)]) {
				return
			}
		}
	}
}

// First gives an array's first element, and any other value as it is.
func (v Value) First() Value {
	if v.Kind() == Array && len(v) > 1 {
		return v[1 : 1+v[1].size]
	}
	return v
}

// Get gives an object's member.
func (v Value) Get(key string) Value {
	for member := range v.All() {
		if member[0].key == key {
			return member
		}
	}
	return nil
}

// Path follows keys and array indexes joined by dots. A key may itself hold dots.
func (v Value) Path(path string) Value {
	if v.Kind() == Array {
		first, rest, deeper := strings.Cut(path, ".")
		index, err := strconv.Atoi(first)
		for element := range v.All() {
			if index--; err == nil && index == -1 {
				if deeper {
					return element.Path(rest)
				}
				return element
			}
		}
		return nil
	}
	for member := range v.All() {
		rest, ok := strings.CutPrefix(path, member[0].key)
		if ok && rest == "" {
			return member
		}
		if ok && rest[0] == '.' {
			if found := member.Path(rest[1:]); found != nil {
				return found
			}
		}
	}
	return nil
}

// Truth reads a boolean, which may also be written as a string or as 0 or 1.
func (v Value) Truth() (value, ok bool) { return Truth(v.Text()) }

// Truth reads the usual spellings of a boolean.
func Truth(text string) (value, ok bool) {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "true", "1", "yes":
		return true, true
	case "false", "0", "no":
		return false, true
	}
	return false, false
}

// AppendString appends valid UTF-8 as a JSON string.
func AppendString(dst []byte, s string) []byte {
	const hex = "0123456789abcdef"
	dst = append(dst, '"')
	start := 0
	for i := range len(s) {
		c := s[i]
		if c >= ' ' && c != '"' && c != '\\' {
			continue
		}
		dst, start = append(dst, s[start:i]...), i+1
		if at := strings.IndexByte("\"\\\n\r\t", c); at >= 0 {
			dst = append(dst, '\\', `"\nrt`[at])
		} else {
			dst = append(dst, '\\', 'u', '0', '0', hex[c>>4], hex[c&15])
		}
	}
	return append(append(dst, s[start:]...), '"')
}

// AppendKey appends a member's name to an object that is being written, after a comma where one is due.
func AppendKey(dst []byte, key string) []byte {
	if dst[len(dst)-1] != '{' {
		dst = append(dst, ',')
	}
	return append(AppendString(dst, key), ':')
}
