package otlp

import (
	"math"
	"strconv"
	"strings"

	commonpb "go.opentelemetry.io/proto/otlp/common/v1"
)

type attributes map[string]*commonpb.AnyValue

func attributesOf(pairs []*commonpb.KeyValue) attributes {
	a := make(attributes, len(pairs))
	for _, pair := range pairs {
		key := pair.GetKey()
		// The old conventions wrote a header's dashes as underscores.
		if strings.HasPrefix(key, requestHeader) || strings.HasPrefix(key, responseHeader) {
			key = strings.ToLower(strings.ReplaceAll(key, "_", "-"))
		}
		a[key] = pair.GetValue()
	}
	return a
}

const (
	requestHeader  = "http.request.header."
	responseHeader = "http.response.header."
)

// text gives the first of the attributes that has a value. Of a list, as headers are, it gives the first item.
func (a attributes) text(keys ...string) string {
	for _, key := range keys {
		value := a[key]
		if list := value.GetArrayValue().GetValues(); len(list) > 0 {
			value = list[0]
		}
		var text string
		switch v := plain(value).(type) {
		case string:
			text = v
		case int64:
			text = strconv.FormatInt(v, 10)
		case float64:
			text = strconv.FormatFloat(v, 'f', -1, 64)
		}
		if text != "" {
			return text
		}
	}
	return ""
}

// plain gives a value in the types that encoding/json writes.
func plain(value *commonpb.AnyValue) any {
	switch v := value.GetValue().(type) {
	case *commonpb.AnyValue_StringValue:
		return v.StringValue
	case *commonpb.AnyValue_BytesValue:
		return string(v.BytesValue)
	case *commonpb.AnyValue_BoolValue:
		return v.BoolValue
	case *commonpb.AnyValue_IntValue:
		return v.IntValue
	case *commonpb.AnyValue_DoubleValue:
		if math.IsNaN(v.DoubleValue) || math.IsInf(v.DoubleValue, 0) {
			return strconv.FormatFloat(v.DoubleValue, 'g', -1, 64)
		}
		return v.DoubleValue
	case *commonpb.AnyValue_ArrayValue:
		list := make([]any, len(v.ArrayValue.GetValues()))
		for i, item := range v.ArrayValue.GetValues() {
			list[i] = plain(item)
		}
		return list
	case *commonpb.AnyValue_KvlistValue:
		object := map[string]any{}
		for _, pair := range v.KvlistValue.GetValues() {
			object[pair.GetKey()] = plain(pair.GetValue())
		}
		return object
	}
	return nil
}
