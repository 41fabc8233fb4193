//go:build full

// Package deploy_test validates the files in deploy, and runs their command lines and settings on loopback. No
// container is started: hosts, ports and paths are swapped for local ones, and all else is as shipped.
package deploy_test

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/compose-spec/compose-go/v2/dotenv"
	"github.com/compose-spec/compose-go/v2/loader"
	"github.com/compose-spec/compose-go/v2/types"
	apps "k8s.io/api/apps/v1"
	core "k8s.io/api/core/v1"
	"sigs.k8s.io/yaml"

	"github.com/errledger/errledger/internal/engine"
	"github.com/errledger/errledger/internal/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

func read(t *testing.T, path string) string {
	text, err := os.ReadFile(filepath.Join("../../deploy", path))
	testkit.Check(t, err)
	return string(text)
}

func local(t *testing.T) string { return fmt.Sprint("127.0.0.1:", testkit.FreePort(t)) }

func launch(t *testing.T, swap *strings.Replacer, program string, args []string, env ...string) *testkit.Server {
	cmd := exec.Command(program)
	for _, arg := range args {
		cmd.Args = append(cmd.Args, swap.Replace(arg))
	}
	cmd.Env = os.Environ()
	for _, pair := range env {
		cmd.Env = append(cmd.Env, swap.Replace(pair))
	}
	return testkit.Launch(t, cmd)
}

func loadCompose(t *testing.T, env map[string]string) (*types.Project, error) {
	dir, _ := filepath.Abs("../../deploy/compose")
	return loader.LoadWithContext(t.Context(), types.ConfigDetails{
		WorkingDir: dir, ConfigFiles: []types.ConfigFile{{Filename: filepath.Join(dir, "compose.yaml")}}, Environment: env,
	})
}

func awaitText(t *testing.T, url, part string) {
	testkit.Eventually(t, url+" has "+part, func() bool {
		response, err := http.Get(url)
		if err != nil {
			return false
		}
		defer response.Body.Close()
		body, _ := io.ReadAll(response.Body)
		return strings.Contains(string(body), part)
	})
}

// startClickHouse runs Compose's settings and users. The embedded server has users of these names, so they get others.
func startClickHouse(t *testing.T, service types.ServiceConfig) string {
	for name, value := range service.Environment {
		t.Setenv(name, *value)
	}
	inside := func(tag, text string) string {
		return regexp.MustCompile("(?s)<" + tag + ">(.*)</" + tag + ">").FindStringSubmatch(text)[1]
	}
	users := strings.NewReplacer(`<default remove="1"/>`, "", "errledger>", "app>", "grafana>", "viewer>", ">errledger<", ">default<").
		Replace(inside("users", read(t, "compose/clickhouse-users.xml")))
	port := testkit.FreePort(t)
	server, err := engine.Start(t.Context(), engine.Options{
		Dir: testkit.Folder(t), Config: engine.Config{Port: port}, ExtraUsers: users, ExtraConfig: inside("clickhouse", read(t, "compose/clickhouse-config.xml")),
	})
	testkit.Check(t, err)
	t.Cleanup(func() { server.Close() })
	return fmt.Sprint("127.0.0.1:", port)
}

func startKafka(t *testing.T, service types.ServiceConfig) string {
	port, controller, host := testkit.FreePort(t), testkit.FreePort(t), local(t)
	inside := fmt.Sprint("127.0.0.1:", port)
	swap := strings.NewReplacer("0.0.0.0:19092", inside, "kafka:19092", inside, "0.0.0.0:9092", host, "localhost:9092", host,
		"localhost:9093", fmt.Sprint("127.0.0.1:", controller))
	var settings []string
	for name, value := range service.Environment {
		if name != "KAFKA_LOG_DIRS" {
			settings = append(settings, strings.ReplaceAll(strings.ToLower(strings.TrimPrefix(name, "KAFKA_")), "_", ".")+"="+swap.Replace(*value))
		}
	}
	return testkit.StartKafka(t, port, controller, settings...).Addr
}

func TestCompose(t *testing.T) {
	if _, err := loadCompose(t, nil); err == nil || !strings.Contains(err.Error(), "make-env.sh") {
		t.Errorf("with no passwords: %v", err)
	}
	script := testkit.File(t, "make-env.sh", read(t, "compose/make-env.sh"))
	testkit.Check(t, exec.Command("sh", script).Run())
	env, err := dotenv.Read(filepath.Join(filepath.Dir(script), ".env"))
	testkit.Check(t, err)
	project, err := loadCompose(t, env)
	testkit.Check(t, err)
	for name, service := range project.Services {
		if service.Build == nil && !regexp.MustCompile(`:v?\d+\.\d+\.\d+`).MatchString(service.Image) {
			t.Errorf("%s has the unpinned image %s", name, service.Image)
		}
		for _, port := range service.Ports {
			if port.HostIP != "127.0.0.1" {
				t.Errorf("%s publishes a port on %q", name, port.HostIP)
			}
		}
		for _, volume := range service.Volumes {
			if _, err := os.Stat(volume.Source); volume.Type == types.VolumeTypeBind && err != nil {
				t.Error(err)
			}
		}
	}

	dir, errledger, prometheus, alertmanager := t.TempDir(), local(t), local(t), local(t)
	rules, _ := filepath.Abs("../../deploy/prometheus")
	swap := strings.NewReplacer("0.0.0.0:8470", errledger, "errledger:8470", errledger, "0.0.0.0:9090", prometheus, "0.0.0.0:9093", alertmanager,
		"alertmanager:9093", alertmanager, "kafka:19092", startKafka(t, project.Services["kafka"]),
		"clickhouse:9000", startClickHouse(t, project.Services["clickhouse"]), "//errledger:", "//app:", "15s", "1s",
		"/etc/prometheus/rules", rules, "/etc/prometheus", dir, "/etc/alertmanager", dir, "/etc/errledger", dir, "/run/secrets", dir,
		"=/prometheus", "="+t.TempDir(), "=/alertmanager", "="+t.TempDir())
	for _, name := range []string{"errledger.yaml", "prometheus.yaml", "alertmanager.yaml"} {
		testkit.Check(t, os.WriteFile(filepath.Join(dir, name), []byte(swap.Replace(read(t, "compose/"+name))), 0o600))
	}
	testkit.Check(t, os.WriteFile(filepath.Join(dir, "read_token"), []byte(env["READ_TOKEN"]), 0o600))
	launch(t, swap, testkit.Need(t, "prometheus"), project.Services["prometheus"].Command)
	launch(t, swap, testkit.Need(t, "prometheus-alertmanager"), project.Services["alertmanager"].Command)
	for name, value := range project.Services["errledger"].Environment {
		t.Setenv(name, swap.Replace(*value))
	}
	server := launch(t, swap, testkit.Binary(t), project.Services["errledger"].Command)
	server.Await()
	sendAndFind(t, server, server, env["INGEST_TOKEN"], env["READ_TOKEN"])
	awaitText(t, "http://"+prometheus+"/api/v1/query?query=errledger_events_stored_total", `"1"]`)
	awaitText(t, "http://"+prometheus+"/api/v1/rules", "errledger_")
	awaitText(t, "http://"+alertmanager+"/api/v2/receivers", "pages")

	// The database user's grants must also do for the operators' commands.
	config := filepath.Join(dir, "errledger.yaml")
	for _, args := range [][]string{{"doctor"}, {"backup", filepath.Join(dir, "backup")}, {"erase", "--customer", "acme"}, {"alerts", "test", "alertmanager"}} {
		if stdout, stderr, status := testkit.Run(t, append(args, "--config", config)...); status != 0 {
			t.Errorf("%s exited with %d: %s%s", args[0], status, stdout, stderr)
		}
	}
}

func sendAndFind(t *testing.T, in, out *testkit.Server, ingestToken, readToken string) {
	in.Token = ingestToken
	in.Post(`{"request_id":"r1","customer":"acme","status":503}`)
	out.Token = readToken
	out.Settle()
	var trend struct{ Total struct{ Errors int } }
	if out.Get("/v1/trends/errors", &trend); trend.Total.Errors != 1 {
		t.Errorf("the trend has %d errors", trend.Total.Errors)
	}
}

func TestKubernetes(t *testing.T) {
	var config core.ConfigMap
	servers := map[string]*testkit.Server{}
	const ingestToken, readToken = "made-up-ingest-token-for-a-test", "made-up-read-token-for-a-test"
	secret := []string{"ERRLEDGER_CLICKHOUSE=" + testkit.ClickHouse(t), "INGEST_TOKEN=" + ingestToken, "READ_TOKEN=" + readToken, "ADMIN_TOKEN=made-up-admin-token-for-a-test"}
	kafka := testkit.FakeKafka(t, 2, "api-events")[0]
	for document := range strings.SplitSeq(read(t, "kubernetes/errledger.yaml"), "\n---\n") {
		switch {
		case strings.Contains(document, "kind: ConfigMap"):
			testkit.Check(t, yaml.UnmarshalStrict([]byte(document), &config))
		case strings.Contains(document, "kind: Service"):
			var service core.Service
			if testkit.Check(t, yaml.UnmarshalStrict([]byte(document), &service)); servers[service.Spec.Selector["app.kubernetes.io/component"]] == nil {
				t.Errorf("the service %s selects no deployment", service.Name)
			}
		default:
			var deployment apps.Deployment
			testkit.Check(t, yaml.UnmarshalStrict([]byte(document), &deployment))
			container := deployment.Spec.Template.Spec.Containers[0]
			if container.Resources.Limits.Memory().IsZero() || !*deployment.Spec.Template.Spec.SecurityContext.RunAsNonRoot {
				t.Errorf("%s has no memory limit, or may run as root", deployment.Name)
			}
			dir := filepath.Dir(testkit.File(t, "errledger.yaml", config.Data["errledger.yaml"]))
			server := launch(t, strings.NewReplacer("/etc/errledger", dir, "0.0.0.0:8470", local(t), "kafka:9092", kafka), testkit.Binary(t), container.Args,
				append(secret, container.Env[0].Name+"="+config.Data[container.Env[0].ValueFrom.ConfigMapKeyRef.Key])...)
			server.Await()
			for _, probe := range []*core.Probe{container.StartupProbe, container.LivenessProbe, container.ReadinessProbe} {
				awaitText(t, server.URL+probe.HTTPGet.Path, `"ok"`)
			}
			servers[deployment.Spec.Template.Labels["app.kubernetes.io/component"]] = server
		}
	}
	sendAndFind(t, servers["ingest"], servers["query"], ingestToken, readToken)
}

func TestSystemd(t *testing.T) {
	command := strings.Fields(regexp.MustCompile(`(?m)^ExecStart=(.*)$`).FindStringSubmatch(read(t, "systemd/errledger.service"))[1])
	swap := strings.NewReplacer("/etc/errledger", filepath.Dir(testkit.File(t, "errledger.yaml", "")), "/var/lib/errledger", testkit.Folder(t))
	server := launch(t, swap, testkit.Binary(t), command[1:], "ERRLEDGER_LISTEN="+local(t))
	server.Await()
	sendAndFind(t, server, server, "", "")
	server.Stop()
}
