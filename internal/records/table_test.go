package records

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

const refund = `{"kind":"refund","time":"2026-12-01T11:30:00Z","request_id":"r1","customer":"Zoë","credits":"1250.5"}`

// sheets are one refund as people save it.
var sheets = map[string]struct {
	text    string
	options Options
}{
	"clean":        {text: "kind,time,request_id,customer,credits\nrefund,2026-12-01T11:30:00Z,r1,Zoë,1250.5\n"},
	"german":       {text: "\ufeffsep=;\r\nCredits;Request ID;Kind;Date;Customer\r\n1.250,5;r1;refund;01.12.2026 11:30;Zoë\r\n;;;;\r\n1.250,5;;;;Summe\r\n"},
	"title":        {text: "Refunds, December\n\nCustomer,Zoë\nDate\tTime\trequestId\tAccount\tRefund amount\tApproved by\n2026/12/1\t11:30 AM\tr1\tZoe\u0308\t1\u00a0250,5\tx\nTotal\t\t\t\t1250,5\n"},
	"quoted":       {text: `"TIME", "REQUEST_ID", "CUSTOMER", "AMOUNT", "x"` + "\n" + `"12/1/26 11:30", "r1" , "Zoë", "1,250.5", "a ""b""` + "\nc\",", options: Options{Kind: "Refund", DateOrder: "mdy"}},
	"day number":   {text: "kind,time,request_id,customer,credits\nrefund,46357.4791666667,r1,Zoë,１２５０.５"},
	"windows-1252": {text: "Wann|Anfrage|customer|credits|status\n2026-12-01 11:30|r1|Zo\xeb|1'250.5|paid", options: Options{Encoding: "cp1252", Kind: "refund", Columns: []string{"Wann=time", "anfrage=request_id", "status=-"}}},
}

func TestSheetsAsPeopleSaveThem(t *testing.T) {
	for name, c := range sheets {
		got, messages, err := read(strings.NewReader(c.text), c.options)
		if err != nil || len(got) != 1 || got[0][2:] != refund {
			t.Errorf("%s: got %q, %s%v", name, got, messages, err)
		}
	}
}

func TestRows(t *testing.T) {
	for name, c := range map[string]struct {
		text, message string
		want          []string
	}{
		"open number":     {"count;api\n1.234;a\n7;a", "--decimal comma", []string{"2 !invalid_field", `3 {"api":"a","count":"7"}`}},
		"open comma":      {"count,api\n\"1,234\",", "1234 or 1.234", []string{"2 !invalid_field"}},
		"plain point":     {"count,api\n1.234,", "", []string{`2 {"count":"1.234"}`}},
		"settled below":   {"count;api\n1.234;\n0,5;", "", []string{`2 {"count":"1234"}`, `3 {"count":"0.5"}`}},
		"mixed marks":     {"count;api\n1.234;\n0,5;\n0.5;", "--decimal", []string{"2 !invalid_field", `3 {"count":"0.5"}`, `4 {"count":"0.5"}`}},
		"open date":       {"time,api\n01/12/2026,", "--date-order", []string{"2 !invalid_field"}},
		"date settled":    {"time,api\n01/12/2026 12:05 am,\n13/12/2026 1:05 PM,", "", []string{`2 {"time":"2026-12-01T00:05:00Z"}`, `3 {"time":"2026-12-13T13:05:00Z"}`}},
		"unquoted comma":  {"count,api\n3,5,\n4,a", "3 cells", []string{"2 !malformed", `3 {"api":"a","count":"4"}`}},
		"stray quote":     {"api,code\n\"a,x\nb,y\nc,\"z\"\n\"d", "quote", []string{"2 !malformed", `3 {"api":"b","code":"y"}`, `4 {"api":"c","code":"z"}`, "5 !malformed"}},
		"code page":       {"api,code\nZo\xeb,x", "--encoding", []string{"2 !invalid_field"}},
		"rounded id":      {"request_id,code\n1.23457E+15,x", "rounded", []string{"2 !invalid_field"}},
		"large":           {"api,code\n" + huge + ",x\nb,", "1 MiB", []string{"2 !too_large", `3 {"api":"b"}`}},
		"customer Total":  {"customer,request_id\nTotal,r1\ncustomer,request_id\nTotal,", "", []string{`2 {"request_id":"r1","customer":"Total"}`}},
		"JSON in a cell":  {"status,body\n500,\"{\"\"a\"\":\n1}\"\n200,", "", []string{`2 {"status":"500","body":{"a":1}}`, `4 {"status":"200"}`}},
		"minus by braces": {"kind,credits\nrefund,(3.50)", "", []string{`2 {"kind":"refund","credits":"-3.50"}`}},
	} {
		got, messages, err := read(strings.NewReader(c.text), Options{})
		if err != nil || !cmp.Equal(got, c.want) || !strings.Contains(messages, c.message) {
			t.Errorf("%s: got %q, %s%v", name, got, messages, err)
		}
	}
}

func TestInputsThatCannotBeReadSayWhy(t *testing.T) {
	for _, c := range []struct {
		text    string
		options Options
		want    string
	}{
		{"time,request_id,credits\n", Options{}, "--kind refund"},
		{"time,request_id,credits\n", Options{InQuery: true}, "?kind=refund"},
		{"time,refunded,debited\n", Options{}, `"refunded" and "debited"`},
		{"time,status\n", Options{Columns: []string{"Betrag=credits"}}, "no column has that header"},
		{"a,b\n1,2\n", Options{Name: "x.CSV"}, "no header row"},
		{"PK\x03\x04", Options{}, "save the sheet as CSV"},
		{gzipped(gzipped("{}")), Options{}, "packed twice"},
		{"", Options{Decimal: "dot"}, "point, comma"},
		{"", Options{Encoding: "klingon"}, "unknown encoding"},
		{"", Options{Columns: []string{"a=b"}}, "HEADER=FIELD"},
	} {
		if _, _, err := read(strings.NewReader(c.text), c.options); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.text, err, c.want)
		}
	}
}
