package records

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/unicode"
)

// read gives "line value" for each record, "line !reason" for each problem, and the problems' messages.
func read(input io.Reader, options Options) (got []string, messages string, err error) {
	r, err := NewReader(input, options)
	if err != nil {
		return nil, "", err
	}
	defer r.Close()
	for {
		record, err := r.Next()
		switch {
		case errors.Is(err, io.EOF):
			return got, messages, nil
		case err != nil:
			return got, messages, err
		case record.Problem != nil:
			got = append(got, fmt.Sprintf("%d !%s", record.Line, record.Problem.Reason))
			messages += record.Problem.Message + "\n"
		default:
			got = append(got, fmt.Sprintf("%d %s", record.Line, record.Value))
		}
	}
}

const logLine = `127.0.0.1 - - [03/Mar/2026:10:00:00 +0000] "GET /a HTTP/1.1" 200 1 "-" "time,status"`

var huge = strings.Repeat("x", MaxSize)

var layouts = map[string]struct {
	text string
	want []string
}{
	"empty":         {"", nil},
	"empty array":   {" [ ]\n", nil},
	"lines":         {"{\"a\": 1}\n\n  \n{\"b\":\"}\\\"\"}", []string{`1 {"a": 1}`, `4 {"b":"}\""}`}},
	"line ends":     {"{}\r\n{}\r{}\n", []string{"1 {}", "2 {}", "3 {}"}},
	"joined files":  {"\ufeff{}\n\ufeff{}\n\x00\x00{}", []string{"1 {}", "2 {}", "3 {}"}},
	"concatenated":  {`{"a":1}{"b":2} {"c":3},`, []string{`1 {"a":1}`, `1 {"b":2}`, `1 {"c":3}`}},
	"array":         {`[{"a":[1,{}]}, 42, "x,]", {"b":2}]`, []string{`1 {"a":[1,{}]}`, "2 42", `3 "x,]"`, `4 {"b":2}`}},
	"scalar first":  {`[null,{}]`, []string{"1 null", "2 {}"}},
	"arrays":        {"[\n {\"a\":1},\n {\"b\":2},\n]\n[{}]", []string{`2 {"a":1}`, `3 {"b":2}`, "5 {}"}},
	"pretty":        {"{\n \"a\": \"x y\",\n \"b\": {\n  \"c\": 1\n }\n}\n{\n}", []string{`1 {"a":"x y","b":{"c":1}}`, "7 {}"}},
	"fenced":        {"```json\n{}\n```\n", []string{"2 {}"}},
	"text":          {logLine + "\n[INFO] up\n[12] up\n{}", []string{"1 " + logLine, "2 [INFO] up", "3 [12] up", "4 {}"}},
	"cut in string": {"{\"a\":\"x\n{}\n{\"a\":\"x\\\n{}", []string{"1 !malformed", "2 {}", "3 !malformed", "4 {}"}},
	"cut at value":  {"{\"a\":\n{\"b\":1}\n{\"a\":[\n{\"c\":1}", []string{"1 !malformed", `2 {"b":1}`, "3 !malformed", `4 {"c":1}`}},
	"cut then text": {"{\"a\":1\n" + logLine, []string{"1 !malformed", "2 " + logLine}},
	"torn write":    {`{"a":1,"st{"a":2}`, []string{"1 !malformed", `1 {"a":2}`}},
	"unescaped":     {`{"a":1,"body":"{"a":"x"}"}` + "\n{}", []string{"1 !malformed", "2 {}"}},
	"split number":  {"{\n\"a\": 1 2\n}\n{}", []string{"1 !malformed", "4 {}"}},
	"broken items":  {`[{"a":1,},{"b":2},{"b":"x,"c":1},{"b":3,{"b":4}]`, []string{"1 !malformed", `2 {"b":2}`, "3 !malformed", "4 !malformed", `5 {"b":4}`}},
	"broken pretty": {"[\n {\n  \"a\": 1\n  \"b\": [\n   {\"x\":1}\n  ]\n },\n {\n  \"c\": 1\n }\n]", []string{"2 !malformed", `8 {"c":1}`}},
	"lost brace":    {"{\n \"a\": 1\n{\n \"b\": 2\n}", []string{"1 !malformed", `3 {"b":2}`}},
	"array cut":     {"[\n{},\n", []string{"2 {}", "3 !malformed"}},
	"largest":       {`{"a":"` + huge[8:] + `"}`, []string{`1 {"a":"` + huge[8:] + `"}`}},
	"large":         {`{"a":"` + huge[7:] + "\"}\n{}", []string{"1 !too_large", "2 {}"}},
	"large item":    {`[{"a":"` + huge + `"},{}]`, []string{"1 !too_large", "2 {}"}},
	"large pretty":  {"{\n \"a\": \"" + huge + "\"\n}\n{}", []string{"1 !too_large", "4 {}"}},
	"large text":    {huge + huge + huge + "\n{}", []string{"1 !too_large", "2 {}"}},
	"deep":          {`{"a":` + strings.Repeat("[", 1000) + strings.Repeat("]", 1000) + "}\n{}", []string{"1 !too_large", "2 {}"}},
}

func TestLayouts(t *testing.T) {
	for name, c := range layouts {
		for _, input := range []io.Reader{strings.NewReader(c.text), iotest.OneByteReader(strings.NewReader(c.text))} {
			got, _, err := read(input, Options{})
			if err != nil || !cmp.Equal(got, c.want) {
				t.Errorf("%s: got %.200q, %v; want %.200q", name, got, err, c.want)
			}
		}
	}
}

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = io.WriteString(w, text)
	w.Close()
	return packed.String()
}

func TestPackingAndEncodings(t *testing.T) {
	const text = "{\"a\":\"é😀\"}\r\n{}\r\n"
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(text)
		return encoded
	}
	packer, _ := zstd.NewWriter(nil)
	for name, input := range map[string]string{
		"gzip":            gzipped(text),
		"two members":     gzipped(text[:5]) + gzipped(text[5:]),
		"zstd":            string(packer.EncodeAll([]byte(text), nil)),
		"utf-16le":        utf16(unicode.LittleEndian, unicode.UseBOM),
		"utf-16be, gzip":  gzipped(utf16(unicode.BigEndian, unicode.UseBOM)),
		"utf-16 unmarked": utf16(unicode.LittleEndian, unicode.IgnoreBOM),
	} {
		got, _, err := read(strings.NewReader(input), Options{})
		if want := []string{`1 {"a":"é😀"}`, "2 {}"}; err != nil || !cmp.Equal(got, want) {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestBytesThatAreNoTextAreNoted(t *testing.T) {
	r, err := NewReader(strings.NewReader("{}\n{\"a\":\"Zo\xeb\"}"), Options{})
	for err == nil {
		_, err = r.Next()
	}
	if notes := r.Notes(); len(notes) != 1 || !strings.HasPrefix(notes[0], "line 2 ") || !strings.Contains(notes[0], "--encoding") {
		t.Errorf("got %q", notes)
	}
}

func TestAnInputThatFailsGivesNoPartOfARecord(t *testing.T) {
	for text, want := range map[string]string{
		"{}\n{\"a\":":                       "1 {}",
		logLine + "\n" + logLine[:70]:       "1 " + logLine,
		"kind,credits\nrefund,12\nrefund,1": `2 {"kind":"refund","credits":"12"}`,
	} {
		got, _, err := read(io.MultiReader(strings.NewReader(text), iotest.ErrReader(io.ErrUnexpectedEOF)), Options{})
		if !cmp.Equal(got, []string{want}) || err == nil || !strings.Contains(err.Error(), "cut short") {
			t.Errorf("%q: got %q, %v", text, got, err)
		}
	}
}

func TestRanksAreExactPastMemory(t *testing.T) {
	var ranks Ranks
	defer ranks.Close()
	const lines = 3 * ranksInMemory
	for round, step := range []uint64{1, 7, 49} {
		for hash := uint64(0); hash < lines; hash += step {
			if got := ranks.Next(hash); got != round {
				t.Fatalf("line %d has rank %d, want %d (%v)", hash, got, round, ranks.Err())
			}
		}
	}
	if len(ranks.first) != ranksInMemory || ranks.pages == 1024 {
		t.Errorf("%d in memory and %d pages: the file should have taken the rest and grown", len(ranks.first), ranks.pages)
	}
}

// FuzzReader checks that the result does not depend on how the input is cut into reads.
func FuzzReader(f *testing.F) {
	for _, c := range layouts {
		if len(c.text) < 500 {
			f.Add(c.text)
		}
	}
	for _, c := range sheets {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		whole, _, err := read(strings.NewReader(text), Options{Unpacked: true})
		bytewise, _, other := read(iotest.OneByteReader(strings.NewReader(text)), Options{Unpacked: true})
		if !cmp.Equal(whole, bytewise) || (err == nil) != (other == nil) {
			t.Errorf("at once %q, %v; byte by byte %q, %v", whole, err, bytewise, other)
		}
	})
}

// FuzzNeighbours checks that no broken line takes the records around it.
func FuzzNeighbours(f *testing.F) {
	for _, seed := range []string{`{"a":`, `{"a":[`, `{"a":"\`, `{`, `[{`, `[`, `}`, `"`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, line string) {
		if strings.ContainsAny(line, "\r\n") {
			t.Skip()
		}
		got, _, err := read(strings.NewReader("{\"n\":1}\n"+line+"\n{\"n\":3}\n{\"n\":4}\n"), Options{})
		all := strings.Join(got, "\n")
		if err != nil || !strings.HasPrefix(all, `1 {"n":1}`) || !strings.Contains(all, "3 {\"n\":3}\n4 {\"n\":4}") {
			t.Errorf("got %q, %v", got, err)
		}
	})
}
