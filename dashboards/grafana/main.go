// Command grafana writes errledger's Grafana dashboards as JSON. It is no part of the errledger binary.
package main

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
)

//go:generate go run . -out json

const defaultConsole = "http://127.0.0.1:8470"

func main() {
	out := flag.String("out", "dashboards/grafana/json", "the folder to write to")
	console := flag.String("console", defaultConsole, "the console's address, for links")
	flag.Parse()
	if err := write(*out, *console); err != nil {
		fmt.Fprintln(os.Stderr, "grafana:", err)
		os.Exit(1)
	}
}

func write(folder, console string) error {
	files, err := render(console)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(folder, 0o755); err != nil {
		return err
	}
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(folder, name), text, 0o644); err != nil {
			return err
		}
	}
	return nil
}

// render gives each dashboard's JSON by the name of its file.
func render(console string) (map[string][]byte, error) {
	if u, err := url.Parse(console); err != nil || u.Host == "" || (u.Scheme != "http" && u.Scheme != "https") {
		return nil, fmt.Errorf("-console %q: want an address like https://errledger.example.com", console)
	}
	files := map[string][]byte{}
	for _, b := range []board{errorsBoard(), retriesBoard(), creditsBoard(), lookupBoard(), pipelineBoard()} {
		built, err := b.build(strings.TrimRight(console, "/"))
		if err != nil {
			return nil, fmt.Errorf("build %s: %w", b.name, err)
		}
		compact, err := json.Marshal(built)
		if err != nil {
			return nil, fmt.Errorf("encode %s: %w", b.name, err)
		}
		// A second pass sorts the keys and undoes the SDK's escaping of < and >, so that the SQL can be read.
		var plain map[string]any
		if err := json.Unmarshal(compact, &plain); err != nil {
			return nil, err
		}
		plain["annotations"] = map[string]any{"list": []any{}}
		var text bytes.Buffer
		encoder := json.NewEncoder(&text)
		encoder.SetEscapeHTML(false)
		encoder.SetIndent("", "  ")
		if err := encoder.Encode(plain); err != nil {
			return nil, err
		}
		files[b.name+".json"] = text.Bytes()
	}
	return files, nil
}
