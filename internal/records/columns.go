package records

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// fields are what a column can be, in the order in which a row is written, whatever the order of its columns.
// The field "date" is joined to a "time" that is only a time of day.
var fields = []string{
	"kind", "date", "time", "api", "request_id", "event_id", "customer", "client", "trace_id", "method", "route", "path",
	"status", "duration_ms", "code", "message", "retryable", "retry_after_ms", "operation_id", "idempotency_key",
	"fingerprint", "credits", "replayed", "reason", "count", "headers", "attributes", "body",
}

// dropped is the field of a column that is not to be read.
const dropped = "-"

// meaning is what a header says of its column.
type meaning struct {
	field string
	// kind is that of the rows, where the header gives it away.
	kind string
	// weight decides between two columns for one field.
	weight int
}

const (
	byAlias = iota + 1
	byName
	byOption
)

// aliases are other headers for a field, folded.
var aliases = []struct{ field, kind, headers string }{
	{"kind", "", "type eventtype eventkind"},
	{"time", "", "timestamp datetime ts timeutc createdat created occurredat refundedat refundtime starttime"},
	{"date", "", "day dateutc refunddate"},
	{"api", "", "apiname"},
	{"request_id", "", "reqid xrequestid"},
	{"event_id", "", "refundid"},
	{"customer", "", "customerid customername account accountid"},
	{"client", "", "useragent httpuseragent sdk"},
	{"method", "", "httpmethod requestmethod"},
	{"route", "", "endpoint"},
	{"path", "", "url uri requesturi requestpath"},
	{"status", "", "statuscode httpstatus httpstatuscode responsecode responsestatus"},
	{"duration_ms", "", "latencyms responsetimems"},
	{"code", "", "errorcode"},
	{"message", "", "errormessage"},
	{"credits", "", "credit amount creditamount creditsamount amountcredits"},
	{"credits", "refund", "refund refunds refunded refundamount amountrefunded refundedamount refundcredits creditsrefunded refundedcredits"},
	{"credits", "debit", "debit debited debitamount creditsdebited creditscharged"},
	{"reason", "", "refundreason"},
	{"body", "", "responsebody"},
}

// vocabulary gives a folded header's meaning.
type vocabulary map[string]meaning

func newVocabulary(pairs []string) vocabulary {
	v := vocabulary{}
	for _, alias := range aliases {
		for header := range strings.FieldsSeq(alias.headers) {
			v[header] = meaning{alias.field, alias.kind, byAlias}
		}
	}
	for _, field := range fields {
		v[fold(field)] = meaning{field: field, weight: byName}
	}
	for _, pair := range pairs {
		header, field := splitPair(pair)
		v[fold(header)] = meaning{field: field, weight: byOption}
	}
	delete(v, "")
	return v
}

// fold makes "Request ID", "requestId" and "request_id" the same.
func fold(header string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, width.Fold.String(header))
}

// score is the number of fields that the cells name.
func (v vocabulary) score(cells []string) int {
	named := map[string]bool{}
	for _, cell := range cells {
		if m, known := v[fold(cell)]; known {
			named[m.field] = true
		}
	}
	return len(named)
}

// column is a column that is read.
type column struct {
	meaning
	index  int
	header string
}

// choose gives the columns to read, in the order of fields, and the headers of the others.
func (v vocabulary) choose(headers []string, options Options) (columns []column, unread []string, err error) {
	for _, pair := range options.Columns {
		header, _ := splitPair(pair)
		if !slices.ContainsFunc(headers, func(h string) bool { return fold(h) == fold(header) }) {
			return nil, nil, fmt.Errorf("%s: no column has that header", options.spell("column", pair))
		}
	}
	strongest, chosen := map[string]int{}, map[string]column{}
	for _, header := range headers {
		m := v[fold(header)]
		strongest[m.field] = max(strongest[m.field], m.weight)
	}
	for i, header := range headers {
		m, known := v[fold(header)]
		switch rival, taken := chosen[m.field]; {
		case header == "" || m.field == dropped:
		case !known || m.weight < strongest[m.field]:
			unread = append(unread, header)
		case taken:
			return nil, nil, fmt.Errorf("the columns %q and %q could both be %s: rename one, or choose with %s",
				rival.header, header, m.field, options.spell("column", "'"+header+"="+m.field+"'"))
		default:
			chosen[m.field] = column{m, i, header}
		}
	}
	for _, field := range fields {
		if c, found := chosen[field]; found {
			columns = append(columns, c)
		}
	}
	return columns, unread, nil
}
