//go:build !full

package emit_test

func foreignSubjects() map[string]starter { return map[string]starter{} }
