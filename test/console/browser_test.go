//go:build full

// Package console_test drives the console of the real binary in Chromium.
package console_test

import (
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"

	"github.com/errledger/errledger/internal/testkit"
)

var (
	screenshots = flag.String("screenshots", "", "write a picture of every page, in every look, to this `folder`")
	patience    = flag.Duration("patience", 2*time.Minute, "how long to wait for a page")
)

func TestMain(m *testing.M) { testkit.Main(m) }

// tab is a browser on one server. Its test fails on any error or warning in the browser's console.
type tab struct {
	t    *testing.T
	ctx  context.Context
	base string
	axe  string
	// provoked holds the statuses that the test brings about on purpose, which Chromium logs as errors.
	provoked []int
}

func newTab(t *testing.T, base string) *tab {
	t.Helper()
	axe, err := os.ReadFile(filepath.Join(testkit.Root(t), "dashboards/console/dev/node_modules/axe-core/axe.min.js"))
	if err != nil {
		testkit.Missing(t, "axe-core is not installed: run scripts/check-console.sh --install")
	}
	ctx, stop := context.WithTimeout(context.Background(), 8*time.Minute)
	ctx, stopBrowser := chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testkit.Need(t, "chromium")), chromedp.NoSandbox, chromedp.DisableGPU,
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.Flag("no-proxy-server", true))...)
	ctx, closeTab := chromedp.NewContext(ctx)
	b := &tab{t: t, ctx: ctx, base: base, axe: string(axe)}
	var logged []string
	messages, done := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(done)
		for m, err := range messages {
			if err != nil {
				return
			}
			if m.IsException() || m.Type == "error" || m.Type == "warning" {
				logged = append(logged, m.Text+" at "+m.URL)
			}
		}
	}()
	t.Cleanup(func() {
		closeTab()
		stopBrowser()
		stop()
		<-done
		for _, text := range logged {
			if !slices.ContainsFunc(b.provoked, func(status int) bool { return strings.Contains(text, fmt.Sprintf("status of %d", status)) }) {
				t.Errorf("in the browser's console: %s", text)
			}
		}
	})
	b.screen(1360, "light")
	for _, name := range []string{"clipboard-read", "clipboard-write"} {
		_, err = chromedp.CallBrowser(ctx, browser.SetPermission, browser.SetPermissionParams{Permission: &browser.PermissionDescriptor{Name: name}, Setting: "granted"})
		testkit.Check(t, err)
	}
	_, err = chromedp.Call(ctx, emulation.SetFocusEmulationEnabled, emulation.SetFocusEmulationEnabledParams{Enabled: true})
	testkit.Check(t, err)
	return b
}

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	testkit.Check(b.t, chromedp.Do(b.ctx, steps...))
}

func eval[T any](b *tab, script string) T {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
	testkit.Check(b.t, err)
	return value
}

func (b *tab) screen(width int64, scheme string) {
	b.t.Helper()
	b.do(chromedp.EmulateViewport(width, 860))
	_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}})
	testkit.Check(b.t, err)
}

// until waits for a page that is whole, and of which a script's expression holds.
func (b *tab) until(condition string) {
	b.t.Helper()
	script := `Boolean(document.querySelector("main:not([aria-busy]) h1") && !document.querySelector(".chart:not(:has(canvas))") && (` + condition + `))`
	for deadline := time.Now().Add(*patience); !eval[bool](b, script); time.Sleep(25 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.t.Fatalf("gave up waiting until %s, on the page %.1500q", condition, eval[string](b, `location.href + " " + document.querySelector("main")?.innerText`))
		}
	}
}

func (b *tab) open(address string) {
	b.t.Helper()
	b.do(chromedp.Navigate(b.base + address))
	b.until("true")
}

// at waits for an address that begins so.
func (b *tab) at(prefix string) {
	b.t.Helper()
	b.until("(location.pathname + location.search).startsWith(" + strconv.Quote(prefix) + ")")
}

// shows waits until some element that a selector matches holds each text.
func (b *tab) shows(selector string, texts ...string) {
	b.t.Helper()
	for _, text := range texts {
		b.until(fmt.Sprintf("[...document.querySelectorAll(%q)].some((e) => e.innerText.includes(%q))", selector, text))
	}
}

func (b *tab) place(selector string, across, down float64) (x, y float64) {
	b.t.Helper()
	b.until(fmt.Sprintf("document.querySelector(%q)?.checkVisibility()", selector))
	box := eval[[]float64](b, fmt.Sprintf(`{ const e = document.querySelector(%q); e.scrollIntoView({block: "nearest"});
		const r = e.getBoundingClientRect(); [r.x, r.y, r.width, r.height] }`, selector))
	return box[0] + across*box[2], box[1] + down*box[3]
}

func (b *tab) click(selector string) {
	b.t.Helper()
	b.do(chromedp.MouseClickXY(b.place(selector, 0.5, 0.5)))
}

func (b *tab) press(keys string) {
	b.t.Helper()
	b.do(chromedp.KeyEvent(keys))
}

// shortcut sends only the key going down: press would also type the character, whatever the page did with the key.
func (b *tab) shortcut(key string) {
	b.t.Helper()
	_, err := chromedp.Call(b.ctx, input.DispatchKeyEvent, input.DispatchKeyEventParams{Type: "keyDown", Key: key, Text: key})
	testkit.Check(b.t, err)
}

// picture saves a screenshot, if they were asked for.
func (b *tab) picture(name string) {
	b.t.Helper()
	if *screenshots != "" {
		png, err := chromedp.Run(b.ctx, chromedp.CaptureScreenshot())
		testkit.Check(b.t, err)
		testkit.Check(b.t, os.WriteFile(filepath.Join(*screenshots, name+".png"), png, 0o644))
	}
}

// paste goes through the real clipboard, to whatever has the focus.
func (b *tab) paste(text string) {
	b.t.Helper()
	eval[chromedp.Void](b, fmt.Sprintf(`window.pasted = null;
		addEventListener("paste", (event) => (window.pasted = event.clipboardData.getData("text")), {capture: true, once: true});
		navigator.clipboard.writeText(%q)`, text))
	for _, kind := range []input.DispatchKeyEventType{"rawKeyDown", "keyUp"} {
		_, err := chromedp.Call(b.ctx, input.DispatchKeyEvent, input.DispatchKeyEventParams{
			Type: kind, Modifiers: int64(chromedp.ModifierCtrl), Key: "v", Code: "KeyV", WindowsVirtualKeyCode: 'V',
		})
		testkit.Check(b.t, err)
	}
	if pasted := eval[any](b, "window.pasted"); pasted != text {
		b.t.Fatalf("pasted %v, want %q", pasted, text)
	}
}

// inspect holds the present page to axe-core, and to the width of the screen. A table's first rows stand for the rest.
func (b *tab) inspect() {
	b.t.Helper()
	if !eval[bool](b, `"axe" in window`) {
		eval[chromedp.Void](b, b.axe)
	}
	for _, fault := range eval[[]string](b, `axe.run({exclude: ["tbody tr:nth-child(n+7)"]}, {preload: false, resultTypes: ["violations"]}).then(({violations}) => [
		...violations.filter((v) => v.impact === "serious" || v.impact === "critical").map((v) => v.id + ": " + v.nodes[0].html + " " + v.nodes[0].failureSummary),
		...document.documentElement.scrollWidth > innerWidth ? ["the page is wider than the screen"] : [],
		...document.querySelector("main").innerText.match(/\bundefined\b|\bNaN\b|\[object |could not be loaded|refused this view/) ?? [],
	].map((fault) => location.pathname + location.search + " at " + innerWidth + " px: " + fault))`) {
		b.t.Error(fault)
	}
}
