package engine

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"syscall"

	"github.com/creack/pty"
	"github.com/ebitengine/purego"
	"github.com/gofrs/flock"
	"golang.org/x/sys/unix"
)

const childArgument = "embedded-clickhouse"

// startUp opens the listener, then keeps the server alive. users.xml allows exactly this many queries.
const startUp = "SYSTEM START LISTEN TCP; SELECT sleepEachRow(1) FROM numbers() SETTINGS max_block_size = 1 FORMAT Null"

// HostIfChild runs the server and exits, if this process was started by Start. Otherwise it returns at once.
func HostIfChild() {
	if len(os.Args) != 5 || os.Args[1] != childArgument {
		return
	}
	// A service manager may signal every process. It is the parent that says when to stop.
	signal.Ignore(os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	go func() {
		_, _ = io.Copy(io.Discard, os.NewFile(3, "lifeline"))
		_ = syscall.Kill(os.Getpid(), syscall.SIGKILL)
	}()
	fmt.Fprintln(os.Stderr, host(os.Args[2], os.Args[3], os.Args[4]))
	os.Exit(1)
}

// host blocks for the life of the server, and says why that ended.
func host(libraryPath, dir, port string) error {
	// The child of a parent that was killed a moment ago may not be gone yet.
	lock := flock.New(filepath.Join(dir, serverLock))
	if err := lock.Lock(); err != nil {
		return err
	}
	defer lock.Close()

	// Unless it takes itself for interactive, the server aborts on any connection that fails, such as one with a
	// wrong password. So it gets a terminal, on which the end of input is already typed for when its queries end.
	keyboard, terminal, err := pty.Open()
	if err != nil {
		return fmt.Errorf("open a pseudo-terminal: %w", err)
	}
	defer keyboard.Close()
	if _, err := keyboard.WriteString("exit\n"); err != nil {
		return err
	}
	if err := errors.Join(unix.Dup2(int(terminal.Fd()), 0), terminal.Close()); err != nil {
		return err
	}

	runtime.LockOSThread()
	library, err := purego.Dlopen(libraryPath, purego.RTLD_NOW|purego.RTLD_GLOBAL)
	if err != nil {
		return fmt.Errorf("load the library: %w", err)
	}
	var run func(argc int32, argv **byte) uintptr
	var resultError func(result uintptr) string
	for name, function := range map[string]any{"chdb_query_cmdline": &run, "chdb_result_error": &resultError} {
		symbol, err := purego.Dlsym(library, name)
		if err != nil {
			return fmt.Errorf("%s is not a recent libchdb: %w", libraryPath, err)
		}
		purego.RegisterFunc(function, symbol)
	}
	argv, err := syscall.SlicePtrFromStrings([]string{
		"clickhouse", "--path=" + filepath.Join(dir, dataDir), "--config-file=" + filepath.Join(dir, "config.xml"),
		"--log-level=warning", "--listen_host=127.0.0.1", "--tcp_port=" + port, "--query=" + startUp,
		"--interactive", "--disable_suggestion", "--history_file=" + filepath.Join(dir, historyFile), "--progress=off", "--progress-table=off",
	})
	if err != nil {
		return err
	}
	result := run(int32(len(argv)-1), &argv[0])
	runtime.KeepAlive(argv)
	return errors.New(resultError(result))
}
