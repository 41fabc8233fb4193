package records

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// maxFileWindow is the most history that the zstd program accepts by default.
const maxFileWindow = 128 << 20

// Unpack reads through gzip or zstd if the input begins as either does. maxWindow bounds zstd's memory.
// Before a decompressor is made, claim is told the most history that it may keep, and can refuse.
func Unpack(input io.Reader, maxWindow int, claim func(window int) error) (io.ReadCloser, error) {
	head, input, err := peek(input)
	if err != nil {
		return nil, err
	}
	switch {
	case strings.HasPrefix(head, "\x1f\x8b"):
		if err := claim(32 << 10); err != nil {
			return nil, err
		}
		unpacked, err := gzip.NewReader(input)
		if err != nil {
			return nil, fmt.Errorf("read gzip: %w", err)
		}
		return unpacked, nil
	case head == "\x28\xb5\x2f\xfd", head == "\x50\x2a\x4d\x18": // a frame, or the skippable one that pzstd writes first
		if err := claim(maxWindow); err != nil {
			return nil, err
		}
		unpacked, err := zstd.NewReader(input, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(uint64(maxWindow)))
		if err != nil {
			return nil, fmt.Errorf("read zstd: %w", err)
		}
		return unpacked.IOReadCloser(), nil
	}
	return io.NopCloser(input), nil
}

// peek gives up to four first bytes, and a reader of the whole input.
func peek(input io.Reader) (string, io.Reader, error) {
	buffered := bufio.NewReaderSize(input, 16)
	head, err := buffered.Peek(4)
	if err != nil && err != io.EOF { // a wrapped EOF is an input cut short
		return "", nil, err
	}
	return string(head), buffered, nil
}

// notText says, by a file's first bytes, what it is and what to do with it.
var notText = map[string]string{
	"PK\x03\x04":       "a zip archive or a workbook (.xlsx, .ods): unpack it, or save the sheet as CSV",
	"\xd0\xcf\x11\xe0": "an Excel workbook (.xls): save the sheet as CSV",
	"%PDF":             "a PDF: export the data as CSV or JSON",
	"PAR1":             "a Parquet file: export it as CSV or JSON Lines",
	"BZh9":             "packed with bzip2: unpack it first",
	"\xfd7zX":          "packed with xz: unpack it first",
	"\x04\x22\x4d\x18": "packed with lz4: unpack it first",
	"\x1f\x8b":         "packed twice: unpack it once first",
	"\x28\xb5\x2f\xfd": "packed twice: unpack it once first",
}

// toUTF8 converts text by its byte-order mark, else by the named encoding, else by the zero bytes of UTF-16.
func toUTF8(input io.Reader, name string) (io.Reader, error) {
	head, input, err := peek(input)
	if err != nil {
		return nil, err
	}
	if what := cmp.Or(notText[head], notText[head[:min(2, len(head))]]); what != "" {
		return nil, fmt.Errorf("this is %s", what)
	}
	var from encoding.Encoding
	switch {
	case strings.HasPrefix(head, byteOrderMark):
		return input, nil
	case head == "\xff\xfe\x00\x00", head == "\x00\x00\xfe\xff":
		from = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case strings.HasPrefix(head, "\xff\xfe"), strings.HasPrefix(head, "\xfe\xff"):
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case name != "":
		if from, err = htmlindex.Get(encodingLabel(name)); err != nil {
			return nil, fmt.Errorf("encoding %s: %w", name, err)
		}
	case len(head) == 4 && head[0] != 0 && head[1] == 0 && head[2] != 0 && head[3] == 0:
		from = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case len(head) == 4 && head[0] == 0 && head[1] != 0 && head[2] == 0 && head[3] != 0:
		from = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	default:
		return input, nil
	}
	return from.NewDecoder().Reader(input), nil
}

// encodingLabel adds Windows's names for East Asian code pages to those of the WHATWG.
func encodingLabel(name string) string {
	return cmp.Or(map[string]string{"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5"}[strings.ToLower(name)], name)
}

const byteOrderMark = "\ufeff"

// isFence reports whether a line is the fence that text copied from a chat or a README brings along.
func isFence(line []byte) bool { return len(line) < 12 && bytes.HasPrefix(line, []byte("```")) }
