package engine

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"os"
	"path/filepath"
	"text/template"
)

//go:embed config.xml users.xml
var templates embed.FS

// writeConfig writes the server's settings, which only this user may read.
func (s *Server) writeConfig() error {
	digest := func(password string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(password))) }
	parsed, err := template.New("").Funcs(template.FuncMap{"digest": digest}).ParseFS(templates, "*.xml")
	if err != nil {
		return err
	}
	values := map[string]any{
		"Users": filepath.Join(s.o.Dir, "users.xml"), "Log": filepath.Join(s.o.Dir, logFile), "Memory": s.o.Config.MemoryMB << 20,
		"Password": s.secret, "GrafanaPassword": s.o.Config.GrafanaPassword.Reveal(),
		"ExtraConfig": s.o.ExtraConfig, "ExtraUsers": s.o.ExtraUsers,
	}
	for _, name := range []string{"config.xml", "users.xml"} {
		var text bytes.Buffer
		if err := parsed.ExecuteTemplate(&text, name, values); err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(s.o.Dir, name), text.Bytes(), 0o600); err != nil {
			return err
		}
	}
	return os.WriteFile(filepath.Join(s.o.Dir, dsnFile), []byte(s.DSN()), 0o600)
}
