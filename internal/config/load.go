// Package config reads the settings file, and holds the value types that settings share.
package config

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"regexp"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/parser"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Load reads the YAML file at path over the defaults already in settings.
func Load(path string, settings any) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return fmt.Errorf("read settings: %w", err)
	}
	if err := Parse(text, settings); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// Parse is Load for text in memory. An unknown key is an error, and ${NAME} in a value reads the environment.
func Parse(text []byte, settings any) error {
	text, _, err := transform.Bytes(unicode.BOMOverride(unicode.UTF8.NewDecoder()), text)
	if err != nil {
		return fmt.Errorf("read settings: %w", err)
	}
	text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
	// The braces of a reference would end a {flow: mapping}, so it crosses the parser in other brackets.
	file, err := parser.ParseBytes(reference.ReplaceAll(text, []byte("$1\ue000$2\ue001")), 0)
	if err != nil {
		return located(err)
	}
	seen := false
	for _, doc := range file.Docs {
		if doc.Body == nil || doc.Body.Type() == ast.NullType {
			continue
		}
		if seen {
			return fmt.Errorf("line %d: settings must be one YAML document", doc.Body.GetToken().Position.Line)
		}
		seen = true
		var env expander
		if ast.Walk(&env, doc.Body); env.err != nil {
			return env.err
		}
		if err := yaml.NodeToValue(doc.Body, settings, yaml.Strict()); err != nil {
			return located(err)
		}
	}
	return nil
}

// located gives a YAML error its line and leaves out the library's excerpt of the file, which could show a secret.
func located(err error) error {
	var bad yaml.Error
	if errors.As(err, &bad) && bad.GetToken() != nil {
		return fmt.Errorf("line %d: %s", bad.GetToken().Position.Line, bad.GetMessage())
	}
	return err
}

var (
	reference = regexp.MustCompile(`(\$)\{([A-Za-z_][A-Za-z0-9_]*)\}`)
	bracketed = regexp.MustCompile("\\$\ue000(\\w+)\ue001")
)

// expander fills in references after parsing, so that a variable's value is never read as YAML.
type expander struct{ err error }

func (e *expander) Visit(node ast.Node) ast.Visitor {
	text, ok := node.(*ast.StringNode)
	if !ok {
		return e
	}
	text.Value = bracketed.ReplaceAllStringFunc(text.Value, func(match string) string {
		name := bracketed.FindStringSubmatch(match)[1]
		value, set := os.LookupEnv(name)
		if !set && e.err == nil {
			e.err = fmt.Errorf("line %d: the environment variable %s is not set", text.Token.Position.Line, name)
		}
		return value
	})
	return e
}
