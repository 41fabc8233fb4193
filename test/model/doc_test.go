// Package model_test holds the store, the deriving job and the API against internal/model.
// docs/model.md says how to run it on more seeds.
package model_test
