package records

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"
	"golang.org/x/text/encoding/htmlindex"
)

// Options settle what an input leaves open. The zero value tells everything from the content.
type Options struct {
	// Encoding is that of text with no byte-order mark. Empty means UTF-8.
	Encoding string
	// Kind is that of a table's rows that name none.
	Kind string
	// Decimal is "point" or "comma".
	Decimal string
	// DateOrder is "dmy" or "mdy".
	DateOrder string
	// Columns holds "HEADER=FIELD" pairs. The field "-" drops the column.
	Columns []string

	// Name is the file's name, if any. One that ends in .csv or .tsv is expected to hold a table.
	Name string
	// Unpacked says that the caller has dealt with compression, so that no second layer is opened.
	Unpacked bool
	// InQuery makes messages spell an option as a URL parameter and not as a flag.
	InQuery bool
}

// AddFlags lets the command line set the options.
func (o *Options) AddFlags(flags *pflag.FlagSet) {
	flags.StringVar(&o.Encoding, "encoding", "", "`name` of the text's encoding, such as windows-1252 (default UTF-8, or as the file is marked)")
	flags.StringVar(&o.Kind, "kind", "", "CSV: the `kind` of rows that name none: request, debit, refund or traffic")
	flags.StringVar(&o.Decimal, "decimal", "", "CSV: the decimal `mark`, point or comma, where the numbers leave it open")
	flags.StringVar(&o.DateOrder, "date-order", "", "CSV: the `order` of a date like 01/12/2026, dmy or mdy")
	flags.StringArrayVar(&o.Columns, "column", nil, "CSV: read a column as a field, as `HEADER=FIELD`; the field - drops it (repeatable)")
}

// Validate names an option whose value cannot be used.
func (o Options) Validate() error {
	for _, choice := range []struct {
		name, value string
		allowed     []string
	}{
		{"kind", strings.ToLower(o.Kind), []string{"request", "debit", "refund", "traffic"}},
		{"decimal", o.Decimal, []string{"point", "comma"}},
		{"date-order", o.DateOrder, []string{"dmy", "mdy"}},
	} {
		if choice.value != "" && !slices.Contains(choice.allowed, choice.value) {
			return fmt.Errorf("%s: choose one of %s", o.spell(choice.name, choice.value), strings.Join(choice.allowed, ", "))
		}
	}
	if o.Encoding != "" {
		if _, err := htmlindex.Get(encodingLabel(o.Encoding)); err != nil {
			return fmt.Errorf("%s: unknown encoding; try utf-8, utf-16, windows-1252, windows-1251, shift_jis, gbk or euc-kr",
				o.spell("encoding", o.Encoding))
		}
	}
	for _, pair := range o.Columns {
		if header, field := splitPair(pair); header == "" || field != dropped && !slices.Contains(fields, field) {
			return fmt.Errorf("%s: write HEADER=FIELD, where the field is - or one of %s", o.spell("column", pair), strings.Join(fields, ", "))
		}
	}
	return nil
}

// spell writes an option as the user would give it.
func (o Options) spell(name, value string) string {
	if o.InQuery {
		return "?" + strings.ReplaceAll(name, "-", "_") + "=" + value
	}
	return "--" + name + " " + value
}

func splitPair(pair string) (header, field string) {
	at := strings.LastIndexByte(pair, '=')
	return strings.TrimSpace(pair[:max(at, 0)]), strings.TrimSpace(pair[at+1:])
}
