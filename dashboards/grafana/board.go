package main

import (
	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
)

// board is one dashboard. The widths of each row of its panels must add up to 24.
type board struct {
	name, title, description string
	// since is how far back it looks at first. Empty hides the time picker.
	since     string
	variables []variable
	panels    []panel
}

type variable = cog.Builder[dashboard.VariableModel]

// datasource is the one that deploy/grafana provisions.
func datasource() common.DataSourceRef {
	return common.DataSourceRef{Type: new("grafana-clickhouse-datasource"), Uid: new("errledger")}
}

//nolint:staticcheck // File provisioning reads the classic format.
func (b board) build(console string) (dashboard.Dashboard, error) {
	tags := []string{"errledger"}
	built := dashboard.NewDashboardBuilder(b.title).Uid("errledger-" + b.name).Description(b.description).Tags(tags).
		Readonly().Timezone("utc").Tooltip(dashboard.DashboardCursorSyncCrosshair).
		Link(dashboard.NewDashboardLinkBuilder("Dashboards").Type(dashboard.DashboardLinkTypeDashboards).Tags(tags).KeepTime(true).IncludeVars(true)).
		Link(dashboard.NewDashboardLinkBuilder("Console").Type(dashboard.DashboardLinkTypeLink).Icon("external link").Url("${console:raw}/").TargetBlank(true)).
		Variables(b.variables).
		WithVariable(dashboard.NewConstantVariableBuilder("console").Value(dashboard.StringOrMap{String: &console}))
	if b.since == "" {
		built.Time("now-1h", "now").Timepicker(dashboard.NewTimePickerBuilder().Hidden(true))
	} else {
		built.Time("now-"+b.since, "now").Refresh("1m")
	}
	for i, p := range b.panels {
		built.WithPanel(p.build(uint32(i + 1)))
	}
	return built.Build()
}

// choice is a variable that takes any number of the values that a query lists, and all at first.
func choice(name, label, sql string) variable {
	all := dashboard.VariableOption{
		Text:  dashboard.StringOrArrayOfString{ArrayOfString: []string{"All"}},
		Value: dashboard.StringOrArrayOfString{ArrayOfString: []string{"$__all"}},
	}
	return dashboard.NewQueryVariableBuilder(name).Label(label).Datasource(datasource()).
		Query(dashboard.StringOrMap{String: &sql}).Definition(sql).
		Multi(true).IncludeAll(true).Current(all).Refresh(dashboard.VariableRefreshOnTimeRangeChanged)
}

func textBox(name, label, description string) variable {
	empty := dashboard.StringOrArrayOfString{String: new("")}
	return dashboard.NewTextBoxVariableBuilder(name).Label(label).Description(description).
		DefaultValue(dashboard.StringOrMap{String: new("")}).Current(dashboard.VariableOption{Text: empty, Value: empty})
}

// trendVariables are the filters of a dashboard over one of the trend views. Its codes are those of the rows that meet a condition.
func trendVariables(view, condition string) []variable {
	return []variable{
		choice("api", "API", options("api", "error_trend", "code", "")),
		choice("code", "Code", options("code", view, "code", condition+" AND "+oneOf("api"))),
		choice("route", "Route", options("route", "error_trend", "route", oneOf("api"))),
		textBox("customer", "Customer", "One customer, spelled exactly. Empty means all."),
	}
}
