package main

import (
	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/cog/variants"
	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/stat"
	"github.com/grafana/grafana-foundation-sdk/go/table"
	"github.com/grafana/grafana-foundation-sdk/go/timeseries"
)

// Grafana's names for units.
const (
	count   = "short"
	exact   = "locale"
	ratio   = "percentunit"
	millis  = "ms"
	seconds = "s"
	// asStored shows every decimal of an amount.
	asStored = "string"
)

// panel is a figure, a chart or a listing.
type panel interface {
	build(id uint32) cog.Builder[dashboard.Panel]
}

// The plugin's numbers for the shapes of a result.
const (
	formatSeries = 0
	formatTable  = 1
)

func target(format int, sql string) cog.Builder[variants.Dataquery] {
	return variants.NewUnknownDataqueryBuilderFromObject(variants.UnknownDataquery{
		"refId": "A", "datasource": datasource(), "editorType": "sql", "pluginVersion": "4.20.0",
		"queryType": map[int]string{formatSeries: "timeseries", formatTable: "table"}[format], "format": format, "rawSql": sql,
	})
}

// figure shows the one number that its query gives.
type figure struct {
	title, description, unit string
	width                    uint32
	// alarm, unless zero, is the value from which it turns red.
	alarm float64
	sql   string
}

func (f figure) build(id uint32) cog.Builder[dashboard.Panel] {
	steps := []dashboard.Threshold{{Color: "text"}}
	if f.alarm > 0 {
		steps = append(steps, dashboard.Threshold{Value: &f.alarm, Color: "red"})
	}
	return stat.NewPanelBuilder().Id(id).Title(f.title).Description(f.description).Span(f.width).Height(4).
		Datasource(datasource()).WithTarget(target(formatTable, f.sql)).Unit(f.unit).NoValue("n/a").
		GraphMode(common.BigValueGraphModeNone).ColorMode(common.BigValueColorModeValue).
		ReduceOptions(common.NewReduceDataOptionsBuilder().Calcs([]string{"lastNotNull"})).
		Thresholds(dashboard.NewThresholdsConfigBuilder().Mode(dashboard.ThresholdsModeAbsolute).Steps(steps))
}

// chart draws a query of time, series and value: sums as stacked bars, and ratios as lines.
type chart struct {
	title, description, unit string
	width                    uint32
	// opens names the console's filter by which a click on a series shows its failures.
	opens string
	sql   string
}

func (c chart) build(id uint32) cog.Builder[dashboard.Panel] {
	legend := common.NewVizLegendOptionsBuilder().ShowLegend(true).DisplayMode(common.LegendDisplayModeTable).
		Placement(common.LegendPlacementRight).SortDesc(true)
	built := timeseries.NewPanelBuilder().Id(id).Title(c.title).Description(c.description).Span(c.width).Height(9).
		Datasource(datasource()).WithTarget(target(formatSeries, c.sql)).Interval("1m").MaxDataPoints(160).
		Unit(c.unit).AxisSoftMin(0).DisplayName("${__field.labels.series}").
		ColorScheme(dashboard.NewFieldColorBuilder().Mode(dashboard.FieldColorModeIdPaletteClassicByName)).
		Tooltip(common.NewVizTooltipOptionsBuilder().Mode(common.TooltipDisplayModeMulti).Sort(common.SortOrderDescending))
	if c.unit == ratio {
		built.LineWidth(2).Legend(legend.Calcs([]string{"max", "lastNotNull"}).SortBy("Max"))
	} else {
		built.DrawStyle(common.GraphDrawStyleBars).BarAlignment(common.BarAlignmentAfter).FillOpacity(85).LineWidth(0).
			Stacking(common.NewStackingConfigBuilder().Mode(common.StackingModeNormal).Group("A")).
			Legend(legend.Calcs([]string{"sum"}).SortBy("Total"))
	}
	if c.opens != "" {
		to := toFailures(c.opens + "=${__field.labels.series:percentencode}")
		built.DataLinks([]cog.Builder[dashboard.DashboardLink]{dashboard.NewDashboardLinkBuilder(to.Title).Url(to.URL).TargetBlank(to.NewTab)})
	}
	return built
}

// listing is a table.
type listing struct {
	title, description string
	width, height      uint32
	// empty is shown when there are no rows.
	empty   string
	columns []column
	sql     string
}

// column gives a unit or links to a column of a listing. Text must have no unit, or an id of digits is shown as a number.
type column struct {
	name, unit string
	links      []link
}

func (l listing) build(id uint32) cog.Builder[dashboard.Panel] {
	built := table.NewPanelBuilder().Id(id).Title(l.title).Description(l.description).Span(l.width).Height(l.height).
		Datasource(datasource()).WithTarget(target(formatTable, l.sql)).NoValue(l.empty).
		CellHeight(common.TableCellHeightSm).MinWidth(90).Inspect(true).
		OverrideByRegexp(".*", []dashboard.DynamicConfigValue{{Id: "noValue", Value: "–"}})
	for _, c := range l.columns {
		property := dashboard.DynamicConfigValue{Id: "unit", Value: c.unit}
		if c.links != nil {
			property = dashboard.DynamicConfigValue{Id: "links", Value: c.links}
		}
		built.OverrideByName(c.name, []dashboard.DynamicConfigValue{property})
	}
	return built
}

// in gives columns one unit.
func in(unit string, names ...string) []column {
	columns := make([]column, len(names))
	for i, name := range names {
		columns[i] = column{name: name, unit: unit}
	}
	return columns
}

type link struct {
	Title  string `json:"title"`
	URL    string `json:"url"`
	NewTab bool   `json:"targetBlank"`
}

// cell stands for the clicked row's value of a column.
func cell(column string) string { return "${__data.fields." + column + ":percentencode}" }

func toRequests(filter string) link {
	return link{"Show these requests in the console", "${console:raw}/requests?" + filter + "&from=${__from:date:iso}&to=${__to:date:iso}", true}
}

func toFailures(filter string) link { return toRequests(filter + "&failed=true") }

func toRequest(column string) link {
	return link{"Open in the console", "${console:raw}/requests/" + cell(column), true}
}

// codeColumn links each code to its requests.
func codeColumn() column {
	return column{name: "Code", links: []link{toRequests("code=" + cell("Code") + "&api=" + cell("API"))}}
}

// requestColumn links each request id to the console and to the lookup dashboard.
func requestColumn(name string) column {
	return column{name: name, links: []link{toRequest(name), {"Look up in Grafana", "/d/errledger-lookup?var-request=" + cell(name), false}}}
}
