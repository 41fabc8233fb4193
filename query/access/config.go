package access

// Config is filled in by the owner of this package.
type Config struct{}
