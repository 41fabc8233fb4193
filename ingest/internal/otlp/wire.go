package otlp

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/records"
)

// maxNesting leaves room for a body 64 deep, each level of which is three messages.
const maxNesting = 200

// field is a field that holds messages, as protobuf and JSON name it.
type field struct {
	number protowire.Number
	name   string
}

// each visits the messages in one field of a message, still encoded.
func (x Export) each(message []byte, f field, visit func([]byte) error) error {
	if x.JSON {
		return eachInJSON(message, f.name, visit)
	}
	for len(message) > 0 {
		number, kind, size := protowire.ConsumeField(message)
		if size < 0 {
			return fmt.Errorf("the body is not OTLP in protobuf: %w", protowire.ParseError(size))
		}
		if number == f.number && kind == protowire.BytesType {
			_, _, tag := protowire.ConsumeTag(message)
			value, _ := protowire.ConsumeBytes(message[tag:])
			if err := visit(value); err != nil {
				return err
			}
		}
		message = message[size:]
	}
	return nil
}

func eachInJSON(object []byte, name string, visit func([]byte) error) error {
	object = bytes.TrimSpace(bytes.TrimPrefix(object, []byte("\ufeff")))
	if len(object) == 0 || string(object) == "null" {
		return nil
	}
	d := json.NewDecoder(bytes.NewReader(object))
	// A file written by the Collector holds one export a line.
	for d.InputOffset() < int64(len(object)) {
		if open, err := d.Token(); open != json.Delim('{') {
			return notJSON(errors.Join(err, errors.New("expected an object")))
		}
		for d.More() {
			key, err := d.Token()
			if err != nil {
				return notJSON(err)
			}
			text, _ := key.(string)
			if !strings.EqualFold(strings.ReplaceAll(text, "_", ""), name) {
				err = eachValue(d, object, func([]byte) error { return nil })
			} else {
				err = eachValue(d, object, visit)
			}
			if err != nil {
				return err
			}
		}
		if _, err := d.Token(); err != nil {
			return notJSON(err)
		}
	}
	return nil
}

// eachValue visits the value at which d stands, or its items if it is an array, as parts of the text that d reads.
func eachValue(d *json.Decoder, text []byte, visit func([]byte) error) error {
	one := func() error {
		var size length
		if err := d.Decode(&size); err != nil {
			return notJSON(err)
		}
		return visit(text[d.InputOffset()-int64(size) : d.InputOffset()])
	}
	if !bytes.HasPrefix(bytes.TrimLeft(text[d.InputOffset():], ": \t\r\n"), []byte("[")) {
		return one()
	}
	_, err := d.Token()
	for err == nil && d.More() {
		if err := one(); err != nil {
			return err
		}
	}
	if err == nil {
		_, err = d.Token()
	}
	if err != nil {
		return notJSON(err)
	}
	return nil
}

// length takes the place of a JSON value without copying it.
type length int

func (l *length) UnmarshalJSON(value []byte) error {
	*l = length(len(value))
	return nil
}

func notJSON(err error) error {
	return fmt.Errorf("the body is not OTLP in JSON (protobuf needs Content-Type: application/x-protobuf): %w", err)
}

func (x Export) unmarshal(message []byte, into proto.Message) *records.Problem {
	if len(message) > records.MaxSize {
		return &records.Problem{Reason: event.TooLarge, Message: "the item is larger than 1 MiB"}
	}
	var err error
	if !x.JSON {
		err = proto.UnmarshalOptions{DiscardUnknown: true, RecursionLimit: maxNesting}.Unmarshal(message, into)
	} else if string(message) != "null" {
		err = protojson.UnmarshalOptions{DiscardUnknown: true, RecursionLimit: maxNesting}.Unmarshal(bytes.ToValidUTF8(message, []byte("\ufffd")), into)
	}
	if err != nil {
		return malformed(err)
	}
	return nil
}

// idText gives a trace or span id of the given size in hex, or nothing for an invalid one. OTLP's JSON has ids in hex
// where protobuf's has base64. Hex digits are also base64, so such an id arrives half as long again, and can be undone.
func idText(id []byte, size int) string {
	if len(id) == size*3/2 {
		id, _ = hex.DecodeString(base64.StdEncoding.EncodeToString(id))
	}
	if len(id) != size || bytes.Count(id, []byte{0}) == size {
		return ""
	}
	return hex.EncodeToString(id)
}
