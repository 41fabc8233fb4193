package records

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

var (
	yearLast  = regexp.MustCompile(`^(\d\d?)([./-])(\d\d?)[./-](\d{4}|\d\d)(?:,? +(.*))?$`)
	yearFirst = regexp.MustCompile(`^(\d{4})[./-](\d\d?)[./-](\d\d?)(?:,? +(.*))?$`)
	timeOfDay = regexp.MustCompile(`(?i)^(\d\d?):(\d\d)(:\d\d(?:[.,]\d+)?)?[ \x{202f}]*([ap]m)? *(Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?$`)
	// dayNumber is a date as spreadsheets hold it. As epoch seconds it would be in the first day of 1970.
	dayNumber = regexp.MustCompile(`^[3-7]\d{4}([.,]\d+)?$`)
)

// time rewrites the ways in which spreadsheets show a time as RFC 3339. Any other is left for the decoder.
func (t *table) time(r row) (string, error) {
	dateColumn, _ := t.column("date")
	timeColumn, _ := t.column("time")
	cell := cmp.Or(timeColumn.of(r), dateColumn.of(r))
	if date := dateColumn.of(r); date != "" && timeOfDay.MatchString(cell) {
		cell = date + " " + cell
	}
	if dayNumber.MatchString(cell) {
		days, _ := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64) // the pattern admits only numbers
		return time.Date(1899, 12, 30, 0, 0, int(math.Round(days*86400)), 0, time.UTC).Format(time.RFC3339), nil
	}
	if m := yearFirst.FindStringSubmatch(cell); m != nil {
		return cmp.Or(rfc3339(m[1], m[2], m[3], m[4]), cell), nil
	}
	m := yearLast.FindStringSubmatch(cell)
	if m == nil {
		return cell, nil
	}
	day, month, year := m[1], m[3], m[4]
	if len(year) == 2 {
		year = "20" + year
	}
	order := cmp.Or(t.options.DateOrder, dateOrderOf(cell), t.dateOrder)
	if order == "" && m[2] != "." && atoi(day) != atoi(month) { // with dots the day comes first everywhere
		return "", fmt.Errorf("%.60q could have the day or the month first: say which with %s or %s",
			cell, t.options.spell("date-order", "dmy"), t.options.spell("date-order", "mdy"))
	}
	if order == "mdy" {
		day, month = month, day
	}
	return cmp.Or(rfc3339(year, month, day, m[5]), cell), nil
}

// dateOrderOf gives the order that a date can only have been written in, if there is one.
func dateOrderOf(cell string) string {
	switch m := yearLast.FindStringSubmatch(cell); {
	case m == nil:
	case atoi(m[1]) > 12:
		return "dmy"
	case atoi(m[3]) > 12:
		return "mdy"
	}
	return ""
}

// rfc3339 joins the parts of a time, or gives nothing if they are none.
func rfc3339(year, month, day, clock string) string {
	m := timeOfDay.FindStringSubmatch(strings.ToUpper(cmp.Or(clock, "0:00")))
	if m == nil || atoi(month) > 12 {
		return ""
	}
	hour, zone := atoi(m[1]), m[5]
	if m[4] == "PM" && hour < 12 {
		hour += 12
	} else if m[4] == "AM" && hour == 12 {
		hour = 0
	}
	if zone == "" || zone == "UTC" || zone == "GMT" {
		zone = "Z"
	}
	return fmt.Sprintf("%s-%02d-%02dT%02d:%s%s%s", year, atoi(month), atoi(day), hour, m[2], cmp.Or(m[3], ":00"), zone)
}

func atoi(digits string) int {
	n, _ := strconv.Atoi(digits) // the patterns admit only short numbers
	return n
}
