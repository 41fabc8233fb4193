// Package model_test holds the store, the deriving job and the API against internal/model.
//
// By default it tries one seed. For more, and to cut a failure down to the records that matter:
//
//	go test ./test/model -run Random -timeout 0 -seeds 200 -records 3000
//	go test ./test/model -run Random -timeout 0 -seed 17 -seeds 1 -records 3000 -shrink
package model_test
