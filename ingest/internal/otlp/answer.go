package otlp

import (
	"encoding/json"
	"net/http"
	"strconv"
	"strings"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/errledger/errledger/internal/apierror"
)

// Acknowledge answers 200, as a partial success if any item was rejected.
func (x Export) Acknowledge(w http.ResponseWriter, rejected int, message string) {
	if !x.JSON {
		var answer []byte
		if rejected > 0 {
			answer = protowire.AppendBytes(protowire.AppendTag(nil, 1, protowire.BytesType), numberAndText(rejected, message))
		}
		writeProtobuf(w, http.StatusOK, answer)
		return
	}
	answer := fields{}
	if rejected > 0 {
		count := [...]string{"rejectedSpans", "rejectedLogRecords"}[x.Signal]
		answer["partialSuccess"] = fields{count: strconv.Itoa(rejected), "errorMessage": message}
	}
	writeJSON(w, http.StatusOK, answer)
}

// Refuse answers with a google.rpc.Status, as OTLP requires. In JSON, errledger's own envelope stands beside it.
func (x Export) Refuse(w http.ResponseWriter, status int, message string) {
	code := 3 // INVALID_ARGUMENT
	switch status {
	case http.StatusForbidden:
		code = 7 // PERMISSION_DENIED
	case http.StatusTooManyRequests, http.StatusServiceUnavailable:
		code = 14 // UNAVAILABLE
	}
	detail := apierror.Prepare(w, status, message)
	if x.JSON {
		writeJSON(w, status, fields{"code": code, "message": message, "error": detail})
	} else {
		writeProtobuf(w, status, numberAndText(code, message))
	}
}

// numberAndText encodes a Status or either signal's PartialSuccess, which have the same two fields.
func numberAndText(number int, text string) []byte {
	message := protowire.AppendVarint(protowire.AppendTag(nil, 1, protowire.VarintType), uint64(number))
	return protowire.AppendString(protowire.AppendTag(message, 2, protowire.BytesType), strings.ToValidUTF8(text, "\ufffd"))
}

func writeProtobuf(w http.ResponseWriter, status int, message []byte) {
	w.Header().Set("Content-Type", "application/x-protobuf")
	w.WriteHeader(status)
	_, _ = w.Write(message) // an exporter that has gone will send again
}

func writeJSON(w http.ResponseWriter, status int, answer fields) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(answer) // an exporter that has gone will send again
}
