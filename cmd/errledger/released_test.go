package main

import (
	"bytes"
	"flag"
	"fmt"
	"go/ast"
	"go/parser"
	"go/printer"
	"go/token"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/getkin/kin-openapi/openapi3"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/errledger/errledger/internal/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

var add = flag.Bool("add", false, "add what is new to testdata/released.txt")

// Whatever a release has offered must keep working, so lines only ever join testdata/released.txt.
func TestNothingReleasedHasGone(t *testing.T) {
	dsn := testkit.ClickHouse(t)
	server := testkit.Serve(t, "--clickhouse", dsn)
	root, _ := newRootCommand()
	offered := slices.Concat(commandLines(root), settingLines("", reflect.TypeFor[settings]()), routeLines(t, server.URL), viewLines(t, dsn), goLines(t))

	const file = "testdata/released.txt"
	text, err := os.ReadFile(file)
	testkit.Check(t, err)
	released := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' })
	for _, line := range released {
		if !slices.Contains(offered, line) {
			t.Errorf("released, and now gone or changed: %s", line)
		}
	}
	if *add {
		all := slices.Compact(slices.Sorted(slices.Values(append(released, offered...))))
		testkit.Check(t, os.WriteFile(file, []byte(strings.Join(all, "\n")+"\n"), 0o644))
		return
	}
	for _, line := range offered {
		if !slices.Contains(released, line) {
			t.Errorf("new; to promise it, run this test with -add: %s", line)
		}
	}
}

func commandLines(cmd *cobra.Command) []string {
	if cmd.Hidden {
		return nil
	}
	lines := []string{"command " + cmd.CommandPath()}
	cmd.LocalFlags().VisitAll(func(f *pflag.Flag) { lines = append(lines, "flag "+cmd.CommandPath()+" --"+f.Name) })
	for _, sub := range cmd.Commands() {
		lines = append(lines, commandLines(sub)...)
	}
	return lines
}

func settingLines(prefix string, typ reflect.Type) (lines []string) {
	switch typ.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Map:
		return settingLines(prefix, typ.Elem())
	case reflect.Struct:
		for field := range typ.Fields() {
			tag, tagged := field.Tag.Lookup("yaml")
			switch name, _, _ := strings.Cut(tag, ","); {
			case !tagged || name == "-":
			case name == "":
				lines = append(lines, settingLines(prefix, field.Type)...)
			default:
				lines = append(append(lines, "setting "+prefix+name), settingLines(prefix+name+".", field.Type)...)
			}
		}
	}
	return lines
}

func routeLines(t *testing.T, url string) (lines []string) {
	response, err := http.Get(url + "/openapi.yaml")
	testkit.Check(t, err)
	defer response.Body.Close()
	document, err := openapi3.NewLoader().LoadFromIoReader(response.Body)
	testkit.Check(t, err)
	for path, item := range document.Paths.Map() {
		for method, operation := range item.Operations() {
			route := method + " " + path
			lines = append(lines, "route "+route)
			for _, p := range operation.Parameters {
				lines = append(lines, "parameter "+route+" "+p.Value.Name)
			}
			for status, answer := range operation.Responses.Map() {
				if media := answer.Value.Content.Get("application/json"); media != nil && status[0] == '2' {
					lines = append(lines, fieldLines("field "+route+" ", media.Schema)...)
				}
			}
		}
	}
	return lines
}

func fieldLines(prefix string, schema *openapi3.SchemaRef) (lines []string) {
	if schema == nil {
		return nil
	}
	for _, part := range append(slices.Clone(schema.Value.AllOf), schema.Value.Items) {
		lines = append(lines, fieldLines(prefix, part)...)
	}
	for name, property := range schema.Value.Properties {
		lines = append(append(lines, prefix+name), fieldLines(prefix+name+".", property)...)
	}
	return lines
}

func viewLines(t *testing.T, dsn string) (lines []string) {
	options, err := clickhouse.ParseDSN(dsn)
	testkit.Check(t, err)
	conn, err := clickhouse.Open(options)
	testkit.Check(t, err)
	defer conn.Close()
	var views []struct {
		Name      string `ch:"name"`
		Arguments string `ch:"arguments"`
	}
	testkit.Check(t, conn.Select(t.Context(), &views, `SELECT name, arrayStringConcat(arraySort(arrayMap(p -> concat(p.1, ' = ', multiIf(p.2 = 'String', '''''', p.2 = 'UInt32', '60', 'now()')),
		parameterized_view_parameters)), ', ') AS arguments FROM system.tables WHERE database = currentDatabase() AND engine = 'View'`))
	for _, view := range views {
		source := view.Name
		if view.Arguments != "" {
			source += "(" + view.Arguments + ")"
		}
		rows, err := conn.Query(t.Context(), "SELECT * FROM "+source+" LIMIT 0")
		testkit.Check(t, err)
		for _, column := range rows.Columns() {
			lines = append(lines, "view "+source+" "+column)
		}
		testkit.Check(t, rows.Close())
	}
	return lines
}

// goLines lists the exported names of every package that another module can import, with their types.
func goLines(t *testing.T) (lines []string) {
	files := token.NewFileSet()
	testkit.Check(t, filepath.WalkDir("../..", func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if name := entry.Name(); entry.IsDir() && path != "../.." && (name[0] == '.' || slices.Contains([]string{"internal", "test", "testdata", "node_modules"}, name)) {
			return fs.SkipDir
		}
		if !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return nil
		}
		file, err := parser.ParseFile(files, path, nil, 0)
		if err != nil || file.Name.Name == "main" || !ast.FileExports(file) {
			return err
		}
		for _, name := range exported(file) {
			lines = append(lines, "go "+strings.TrimPrefix(filepath.ToSlash(filepath.Dir(path)), "../../")+" "+name)
		}
		return nil
	}))
	return lines
}

func exported(file *ast.File) (names []string) {
	ast.Inspect(file, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.FuncDecl:
			if node.Recv == nil {
				names = append(names, node.Name.Name+typeText(node.Type))
			} else if receiver := strings.TrimPrefix(typeText(node.Recv.List[0].Type), "*"); ast.IsExported(receiver) {
				names = append(names, receiver+"."+node.Name.Name+typeText(node.Type))
			}
		case *ast.ValueSpec:
			for _, name := range node.Names {
				names = append(names, name.Name)
			}
		case *ast.TypeSpec:
			fields, ok := node.Type.(*ast.StructType)
			if !ok {
				names = append(names, node.Name.Name+" "+typeText(node.Type))
				break
			}
			names = append(names, node.Name.Name)
			for _, field := range fields.Fields.List {
				for _, name := range field.Names {
					names = append(names, node.Name.Name+"."+name.Name+" "+typeText(field.Type))
				}
			}
		default:
			return true
		}
		return false
	})
	return names
}

// typeText writes a type without the names of parameters, which callers do not depend on.
func typeText(typ ast.Expr) string {
	if f, ok := typ.(*ast.FuncType); ok {
		return fmt.Sprintf("(%s) (%s)", typesOf(f.Params), typesOf(f.Results))
	}
	var text bytes.Buffer
	_ = printer.Fprint(&text, token.NewFileSet(), typ)
	return strings.Join(strings.Fields(text.String()), " ")
}

func typesOf(list *ast.FieldList) string {
	var types []string
	if list != nil {
		for _, field := range list.List {
			types = append(types, slices.Repeat([]string{typeText(field.Type)}, max(len(field.Names), 1))...)
		}
	}
	return strings.Join(types, ", ")
}
