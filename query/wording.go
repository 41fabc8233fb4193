package query

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/errledger/errledger/internal/audit"
	"github.com/errledger/errledger/internal/credit"
)

// prose joins the parts that are not empty.
func prose(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), " ")
}

// sentence ends a text with a full stop if it has no other ending.
func sentence(text string) string {
	if text == "" || strings.ContainsAny(text[len(text)-1:], ".!?") || strings.HasSuffix(text, "…") {
		return text
	}
	return text + "."
}

// excerpt makes a message one short line.
func excerpt(message string) string {
	const longest = 200
	line := []rune(strings.Join(strings.Fields(message), " "))
	if len(line) > longest {
		return string(line[:longest]) + "…"
	}
	return string(line)
}

func count(n int64, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return strconv.FormatInt(n, 10) + " " + noun + "s"
}

func credits(amount credit.Amount) string {
	if amount == credit.One {
		return "1 credit"
	}
	return amount.String() + " credits"
}

func moment(ms int64) string { return time.UnixMilli(ms).UTC().Format("2 Jan 2006 15:04:05 UTC") }

func length(ms int64) string {
	switch {
	case ms < 1000:
		return fmt.Sprintf("%d ms", ms)
	case ms < 120_000:
		return strconv.FormatFloat(float64(ms/10)/100, 'f', -1, 64) + " s"
	case ms%60_000 < 1000:
		return fmt.Sprintf("%d min", ms/60_000)
	}
	return fmt.Sprintf("%d min %d s", ms/60_000, ms%60_000/1000)
}

func waited(retry *audit.Attempt) string {
	if retry.WaitMS < 0 {
		return "before the failure had ended"
	}
	return "after a wait of " + length(retry.WaitMS)
}

func originalRefunded(original string, amount credit.Amount) string {
	return fmt.Sprintf("The original request, %s, has been refunded %s: check before paying this one too.", original, credits(amount))
}
