package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"
)

// shipped is what the tests need of a committed dashboard.
type shipped struct {
	UID, Title string
	Templating struct {
		List []struct{ Name, Type, Query string }
	}
	Panels []shippedPanel
	text   string
}

type shippedPanel struct {
	Type, Title, Description string
	GridPos                  struct{ X, Y, W int }
	Targets                  []struct {
		RawSQL string
		Format int
	}
	FieldConfig struct {
		Defaults  struct{ Unit string }
		Overrides []struct {
			Matcher    struct{ ID, Options string }
			Properties json.RawMessage
		}
	}
}

func readShipped(t *testing.T) []shipped {
	t.Helper()
	paths, _ := filepath.Glob("json/*")
	boards := make([]shipped, len(paths))
	for i, path := range paths {
		text, err := os.ReadFile(path)
		if err == nil {
			err = json.Unmarshal(text, &boards[i])
		}
		if err != nil {
			t.Fatal(path, err)
		}
		boards[i].text = string(text)
	}
	return boards
}

func TestCommittedJSONIsUpToDate(t *testing.T) {
	files, err := render(defaultConsole)
	if err != nil {
		t.Fatal(err)
	}
	boards := readShipped(t)
	if len(boards) != 5 || len(files) != 5 {
		t.Errorf("%d files are committed and %d generated, want 5", len(boards), len(files))
	}
	for _, b := range boards {
		if name := strings.TrimPrefix(b.UID, "errledger-") + ".json"; b.text != string(files[name]) {
			t.Errorf("%s is out of date: run go generate ./dashboards/grafana", name)
		}
	}
}

func TestPanelsAreCompleteAndFillTheirRows(t *testing.T) {
	for _, b := range readShipped(t) {
		widths := map[int]int{}
		for _, p := range b.Panels {
			widths[p.GridPos.Y] += p.GridPos.W
			if p.Title == "" || p.Description == "" || len(p.Targets) != 1 || (p.Type != "table" && p.FieldConfig.Defaults.Unit == "") {
				t.Errorf("%s, %q: a panel needs a title, a description, one query and a unit", b.Title, p.Title)
			}
		}
		for y, width := range widths {
			if width != 24 {
				t.Errorf("%s: the row at %d is %d wide, want 24", b.Title, y, width)
			}
		}
	}
}

func TestVariablesExistAndAreEncoded(t *testing.T) {
	reference := regexp.MustCompile(`\$\{([a-z]\w*)(:[\w:]+)?\}`)
	for _, b := range readShipped(t) {
		formats := map[string]string{}
		for _, v := range b.Templating.List {
			formats[v.Name] = map[string]string{"query": ":customqueryparam:v", "textbox": ":percentencode", "constant": ":raw"}[v.Type]
		}
		for _, use := range reference.FindAllStringSubmatch(b.text, -1) {
			if format, ok := formats[use[1]]; !ok || format != use[2] {
				t.Errorf("%s: %s is no variable, or lacks the format %q", b.Title, use[0], format)
			}
		}
	}
}

func TestConsoleAddress(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "new")
	if err := write(folder, "https://errors.example.com/"); err != nil {
		t.Fatal(err)
	}
	text, _ := os.ReadFile(filepath.Join(folder, "credits.json"))
	if !strings.Contains(string(text), `"https://errors.example.com"`) || strings.Contains(string(text), defaultConsole) {
		t.Error("the console's address was not replaced")
	}
	if err := write(folder, "errors.example.com"); err == nil {
		t.Error("an address with no scheme was accepted")
	}
}

type provisioned struct {
	Datasources []struct {
		UID            string            `yaml:"uid"`
		Type           string            `yaml:"type"`
		JSONData       map[string]string `yaml:"jsonData"`
		SecureJSONData map[string]string `yaml:"secureJsonData"`
	} `yaml:"datasources"`
}

// readProvisioning fills in the environment as Grafana does.
func readProvisioning(t *testing.T, environment map[string]string) (p provisioned) {
	t.Helper()
	text, err := os.ReadFile("../../deploy/grafana/provisioning/datasources/errledger.yaml")
	if err == nil {
		err = yaml.Unmarshal(text, &p)
	}
	if err != nil || len(p.Datasources) != 1 {
		t.Fatalf("want one data source: %v", err)
	}
	for _, values := range []map[string]string{p.Datasources[0].JSONData, p.Datasources[0].SecureJSONData} {
		for key, value := range values {
			values[key] = os.Expand(value, func(name string) string { return environment[name] })
		}
	}
	return p
}

func TestTheProvisionedDataSourceIsTheOneUsed(t *testing.T) {
	got, want := readProvisioning(t, nil).Datasources[0], datasource()
	if got.UID != *want.Uid || got.Type != *want.Type {
		t.Errorf("provisioned %s of type %s, but panels use %s of type %s", got.UID, got.Type, *want.Uid, *want.Type)
	}
}
