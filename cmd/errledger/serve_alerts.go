package main

import (
	"context"
	"maps"
	"net/http"

	"github.com/errledger/errledger/query/access"
	"github.com/errledger/errledger/query/alert"
)

// addAlerts gives the query role the routes of alerts too, which there answer from the stored state.
func (w *wiring) addAlerts(context.Context) error {
	if !w.has("alerts") && !w.has("query") {
		return nil
	}
	alerts, err := alert.New(alert.Options{
		Config: w.settings.Alerts, Store: w.store, Progress: w.progress.Latest, URL: w.url, Logger: w.log, Meter: w.telemetry.Meter,
	})
	if err != nil {
		return err
	}
	if w.routes[access.Read] == nil {
		w.routes[access.Read] = map[string]http.Handler{}
	}
	maps.Copy(w.routes[access.Read], alerts.Routes())
	if w.openAPI = append(w.openAPI, alert.OpenAPI); w.has("alerts") {
		w.spawn(alerts.Run)
	}
	return nil
}
