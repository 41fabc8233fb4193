package policy

import (
	"cmp"
	"embed"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/errledger/errledger/internal/config"
)

//go:embed builtin/*.yaml
var builtin embed.FS

const (
	standard = "standard"
	// blank is what a policy extends to inherit no advice.
	blank = "none"
)

// Set gives each API its policy. It never changes, so it is safe to share.
type Set struct {
	apis        map[string]API
	definitions map[string]Definition
	byName      map[string]*Policy
	byAPI       map[string]*Policy
	fallback    *Policy
}

// NewSet checks the settings and resolves every policy.
func NewSet(c Config) (*Set, error) {
	definitions, err := builtinDefinitions()
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(c.Policies)) {
		if _, taken := definitions[name]; taken || name == blank || name == "" {
			return nil, fmt.Errorf("policies.%s: that name is built in: choose another, and write extends: %[1]s", name)
		}
		definitions[name] = c.Policies[name]
	}
	s := &Set{apis: c.APIs, definitions: definitions, byName: map[string]*Policy{}, byAPI: map[string]*Policy{}}
	for _, name := range slices.Sorted(maps.Keys(definitions)) {
		if _, err := s.resolve(name, nil); err != nil {
			return nil, err
		}
	}
	s.fallback = s.byName[standard]
	for _, name := range s.APIs() {
		api := c.APIs[name]
		if s.byAPI[name] = s.byName[cmp.Or(api.Policy, standard)]; s.byAPI[name] == nil {
			return nil, fmt.Errorf("apis.%s.policy: %w", name, s.unknown(api.Policy))
		}
		if api.Traffic != "" && api.Traffic != "all" && api.Traffic != "errors_only" {
			return nil, fmt.Errorf("apis.%s.traffic is %q: it must be all or errors_only", name, api.Traffic)
		}
	}
	return s, nil
}

func builtinDefinitions() (map[string]Definition, error) {
	files, err := builtin.ReadDir("builtin")
	if err != nil {
		return nil, fmt.Errorf("list built-in policies: %w", err)
	}
	definitions := map[string]Definition{}
	for _, file := range files {
		var d Definition
		text, err := builtin.ReadFile("builtin/" + file.Name())
		if err == nil {
			err = config.Parse(text, &d)
		}
		if err != nil {
			return nil, fmt.Errorf("read built-in policy %s: %w", file.Name(), err)
		}
		definitions[strings.TrimSuffix(file.Name(), ".yaml")] = d
	}
	return definitions, nil
}

// resolve builds a policy after those that it extends. chain holds the names that are waiting for it.
func (s *Set) resolve(name string, chain []string) (*Policy, error) {
	if p := s.byName[name]; p != nil {
		return p, nil
	}
	if slices.Contains(chain, name) {
		return nil, fmt.Errorf("policies.%s extends itself: %s", name, strings.Join(append(chain, name), " > "))
	}
	d := s.definitions[name]
	fallback := s.definitions[standard]
	parent := &Policy{RetryWindow: fallback.RetryWindow.Std(), IdempotencyWindow: fallback.IdempotencyWindow.Std()}
	if extends := cmp.Or(d.Extends, standard); extends != blank {
		if _, known := s.definitions[extends]; !known {
			return nil, fmt.Errorf("policies.%s.extends: %w", name, s.unknown(extends))
		}
		var err error
		if parent, err = s.resolve(extends, append(chain, name)); err != nil {
			return nil, err
		}
	}
	p, err := parent.extend(name, d)
	if err != nil {
		return nil, fmt.Errorf("policies.%s.%w", name, err)
	}
	s.byName[name] = p
	return p, nil
}

func (s *Set) unknown(name string) error {
	return fmt.Errorf("no policy is named %q: there are %s", name, strings.Join(slices.Sorted(maps.Keys(s.definitions)), ", "))
}

// For gives an API's policy: standard unless the settings name another.
func (s *Set) For(api string) *Policy {
	if p := s.byAPI[api]; p != nil {
		return p
	}
	return s.fallback
}

// All lists the policies in use by name, standard included.
func (s *Set) All() []*Policy {
	all := append(slices.Collect(maps.Values(s.byAPI)), s.fallback)
	slices.SortFunc(all, func(a, b *Policy) int { return strings.Compare(a.Name, b.Name) })
	return slices.Compact(all)
}

// APIs lists the APIs named in the settings, in order.
func (s *Set) APIs() []string { return slices.Sorted(maps.Keys(s.apis)) }

// Settings gives what the settings say of an API.
func (s *Set) Settings(api string) API { return s.apis[api] }

// ErrorsOnly reports whether an API sends no events for its successes.
func (s *Set) ErrorsOnly(api string) bool { return s.apis[api].Traffic == "errors_only" }
