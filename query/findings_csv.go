package query

import (
	"context"
	"encoding/csv"
	"io"
	"net/http"
	"os"
	"strconv"
	"strings"

	"github.com/errledger/errledger/internal/store"
)

// findingsCSV exports every finding that matches. The file is made whole before its first byte is sent, so a
// failure is an error and never a shorter list, and a slow reader holds no query open.
func (s *Server) findingsCSV(q store.FindingSearch) download {
	return func(ctx context.Context, w http.ResponseWriter) error {
		file, err := os.CreateTemp("", "errledger-findings-*.csv")
		if err != nil {
			return refuse(http.StatusInternalServerError, "the export needs a temporary file: %v", err)
		}
		defer file.Close()
		_ = os.Remove(file.Name()) // the open file lives on, and leaves nothing behind after a crash
		size, err := s.writeFindings(ctx, q, file)
		if err != nil {
			return err
		}
		w.Header().Set("Content-Type", "text/csv; charset=utf-8")
		w.Header().Set("Content-Disposition", `attachment; filename="findings.csv"`)
		w.Header().Set("Content-Length", strconv.FormatInt(size, 10))
		w.Header().Set("Cache-Control", "no-store")
		_, _ = io.Copy(w, io.NewSectionReader(file, 0, size)) // the length tells a client of any shortfall
		return nil
	}
}

func (s *Server) writeFindings(ctx context.Context, q store.FindingSearch, file *os.File) (size int64, err error) {
	release, err := s.takeSlot(ctx)
	if err != nil {
		return 0, err
	}
	defer release()
	rows := csv.NewWriter(file)
	// The writer keeps its first error, and Error gives it below.
	_ = rows.Write([]string{"kind", "api", "request_id", "customer", "code", "time", "debited", "refunded", "owed", "outstanding",
		"original_request_id", "original_refunded", "warning"})
	err = s.o.Store.EachFinding(ctx, q, func(stored store.Finding) error {
		f := findingOf(stored)
		originalRefunded := ""
		if f.OriginalRefunded != nil {
			originalRefunded = f.OriginalRefunded.String()
		}
		return rows.Write([]string{string(f.Kind), inert(f.API), inert(f.RequestID), inert(f.Customer), inert(f.Code), f.Time.String(),
			f.Debited.String(), f.Refunded.String(), f.Owed.String(), f.Outstanding.String(),
			inert(f.OriginalRequestID), originalRefunded, inert(f.Warning)})
	})
	if rows.Flush(); rows.Error() != nil {
		return 0, refuse(http.StatusInternalServerError, "the export could not be written: %v", rows.Error())
	}
	if err != nil {
		return 0, err
	}
	return file.Seek(0, io.SeekCurrent)
}

// inert puts an apostrophe wherever a spreadsheet could take the text for a formula: at its start, and after a
// character on which some spreadsheets split a line whatever the quotes say.
func inert(text string) string {
	var out strings.Builder
	atStart := true
	for _, r := range text {
		if atStart && (strings.ContainsRune("=+-@＝＋－＠", r) || out.Len() == 0 && strings.ContainsRune("\t\r\n", r)) {
			out.WriteByte('\'')
		}
		out.WriteRune(r)
		atStart = strings.ContainsRune(";\t\r\n", r) || atStart && strings.ContainsRune(" \"\u00a0\ufeff", r)
	}
	return out.String()
}
