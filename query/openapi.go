package query

import (
	_ "embed"
	"fmt"
	"slices"

	"github.com/goccy/go-yaml"
)

//go:embed openapi.yaml
var openAPI []byte

// mergeOpenAPI adds the paths and components of other documents to this package's.
func mergeOpenAPI(others [][]byte) ([]byte, error) {
	var whole yaml.MapSlice
	for _, text := range slices.Concat([][]byte{openAPI}, others) {
		var document yaml.MapSlice
		if err := yaml.UnmarshalWithOptions(text, &document, yaml.UseOrderedMap()); err != nil {
			return nil, fmt.Errorf("read OpenAPI document: %w", err)
		}
		whole = merge(whole, document)
	}
	return yaml.MarshalWithOptions(whole, yaml.UseLiteralStyleIfMultiline(true))
}

// merge adds to a mapping the keys that it lacks, at any depth.
func merge(into, from yaml.MapSlice) yaml.MapSlice {
	for _, item := range from {
		i := slices.IndexFunc(into, func(have yaml.MapItem) bool { return have.Key == item.Key })
		if i < 0 {
			into = append(into, item)
			continue
		}
		have, ok := into[i].Value.(yaml.MapSlice)
		if more, _ := item.Value.(yaml.MapSlice); ok {
			into[i].Value = merge(have, more)
		}
	}
	return into
}
