package records

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"golang.org/x/text/width"
)

func isNumeric(field string) bool {
	return field == "credits" || field == "duration_ms" || field == "retry_after_ms" || field == "count"
}

var (
	// Groups of two are India's.
	withPoint = regexp.MustCompile(`^[-+]?(\d*|[1-9]\d{0,2}([, ']\d{2,3})*[, ']\d{3})(\.\d*)?([eE][-+]?\d+)?$`)
	withComma = regexp.MustCompile(`^[-+]?(\d*|[1-9]\d{0,2}([. ']\d{3})+)(,\d*)?([eE][-+]?\d+)?$`)

	typography = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\u2009", " ", "\u2019", "'", "\u2212", "-")
	fromPoint  = strings.NewReplacer(",", "", " ", "", "'", "")
	fromComma  = strings.NewReplacer(".", "", " ", "", "'", "", ",", ".")
)

// readings gives a number as it reads with a decimal point and with a decimal comma; each is empty if it does not.
func readings(cell string) (point, comma string) {
	cell = typography.Replace(width.Fold.String(cell))
	if len(cell) > 2 && cell[0] == '(' && cell[len(cell)-1] == ')' { // an accountant's minus
		cell = "-" + cell[1:len(cell)-1]
	}
	if withPoint.MatchString(cell) {
		point = fromPoint.Replace(cell)
	}
	if withComma.MatchString(cell) {
		comma = fromComma.Replace(cell)
	}
	return point, comma
}

// decimalMarkOf gives the mark that a number can only have been written with, if there is one.
func decimalMarkOf(cell string) string {
	switch point, comma := readings(cell); {
	case point != "" && comma == "":
		return "point"
	case comma != "" && point == "":
		return "comma"
	}
	return ""
}

// number rewrites a number as JSON has it. What is no number is left for the decoder to name.
func (t *table) number(cell string) (string, error) {
	point, comma := readings(cell)
	if point == comma {
		return cmp.Or(point, cell), nil
	}
	mark := cmp.Or(t.options.Decimal, decimalMarkOf(cell), t.decimal)
	if mark == "" && t.plainPoints && strings.Contains(point, ".") {
		mark = "point"
	}
	switch {
	case mark == "":
		return "", fmt.Errorf("%q could be %s or %s: say which with %s or %s",
			cell, point, comma, t.options.spell("decimal", "point"), t.options.spell("decimal", "comma"))
	case mark == "point" && point != "":
		return point, nil
	case mark == "comma" && comma != "":
		return comma, nil
	}
	return "", fmt.Errorf("%.60q is not written as %s says", cell, t.options.spell("decimal", mark))
}
